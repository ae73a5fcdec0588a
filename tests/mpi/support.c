#include "tests/mpi/support.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

int world_rank, world_size;
char **arguments;
char *program;

void fail(const char *file, int line, const char *what)
{
    fprintf(stderr, "FAILED on rank %d at %s:%d: %s\n", world_rank, file, line, what);
    _exit(EXIT_FAILURE);
}

int run_scenario(int argc, char **argv, const scenario *scenarios, int count)
{
    const scenario *chosen = scenarios;
    while (argc > 1 && chosen < scenarios + count && strcmp(chosen->name, argv[1]) != 0)
        chosen++;
    REQUIRE(argc > 1 && chosen < scenarios + count);
    program = argv[0];
    arguments = argv + 2;
    int provided;
    MPI_Init_thread(NULL, NULL, chosen->thread_level, &provided);
    REQUIRE(provided >= chosen->thread_level);
    world_rank = rank_in(MPI_COMM_WORLD);
    world_size = size_of(MPI_COMM_WORLD);
    chosen->run();
    MPI_Finalize();
    if (world_rank == 0)
        printf("passed %s\n", chosen->name);
    return EXIT_SUCCESS;
}

int rank_in(MPI_Comm comm)
{
    int rank;
    MPI_Comm_rank(comm, &rank);
    return rank;
}

int size_of(MPI_Comm comm)
{
    int size;
    MPI_Comm_size(comm, &size);
    return size;
}

void meet(MPI_Comm comm)
{
    int nothing = 0;
    MPI_Allreduce(MPI_IN_PLACE, &nothing, 1, MPI_INT, MPI_SUM, comm);
}

void *share(MPI_Comm comm, size_t bytes)
{
    char name[] = "shared-XXXXXX";
    bool first = rank_in(comm) == 0;
    int file = first ? mkstemp(name) : -1;
    REQUIRE(!first || ftruncate(file, (off_t)bytes) == 0);
    MPI_Bcast(name, sizeof name, MPI_CHAR, 0, comm);
    if (!first)
        file = open(name, O_RDWR);
    void *memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    REQUIRE(memory != MAP_FAILED);
    close(file);
    meet(comm);
    if (first)
        unlink(name);
    return memory;
}

MPI_Info info_with(const char *keys)
{
    MPI_Info info;
    MPI_Info_create(&info);
    char key[MPI_MAX_INFO_KEY], name[20], value[32];
    for (int used; sscanf(keys, " %19[^=]=%31s%n", name, value, &used) == 2; keys += used) {
        snprintf(key, sizeof key, "coll_barrier_%s", name);
        MPI_Info_set(info, key, value);
    }
    return info;
}

MPI_Comm dup_with(MPI_Comm comm, const char *keys)
{
    MPI_Info info = info_with(keys);
    MPI_Comm_dup_with_info(comm, info, &comm);
    MPI_Info_free(&info);
    return comm;
}

bool by_layer(void)
{
    const char *route = getenv("LOCKSTEP_TEST_ROUTE");
    return route && strcmp(route, "preload") == 0;
}

bool read_plan(MPI_Comm comm, char plan[static MPI_MAX_INFO_VAL + 1])
{
    int found = 0;
    MPI_Info info;
    MPI_Comm_get_info(comm, &info);
#if HAS_SESSIONS
    MPI_Info_get_string(info, "coll_barrier_plan", &(int){MPI_MAX_INFO_VAL + 1}, plan, &found);
#else
    MPI_Info_get(info, "coll_barrier_plan", MPI_MAX_INFO_VAL, plan, &found);
#endif
    MPI_Info_free(&info);
    return found;
}

void require_plan(MPI_Comm comm, const char *text)
{
    char plan[MPI_MAX_INFO_VAL + 1] = "no plan";
    if (!read_plan(comm, plan) || !strstr(plan, text) ||
        !strstr(plan, by_layer() ? " via=preload" : " via=component"))
        fail(text, 0, plan);
}

unsigned long long episodes_served(void)
{
    static MPI_T_pvar_session session;
    static MPI_T_pvar_handle handle;
    static bool opened;
    if (by_layer())
        return 0;
    if (!opened) {
        int provided, index, count;
        MPI_T_init_thread(MPI_THREAD_SINGLE, &provided);
        REQUIRE(MPI_T_pvar_get_index("coll_barrier_episodes", MPI_T_PVAR_CLASS_COUNTER, &index) ==
                MPI_SUCCESS);
        MPI_T_pvar_session_create(&session);
        MPI_T_pvar_handle_alloc(session, index, NULL, &handle, &count);
        opened = true;
    }
    unsigned long long episodes;
    REQUIRE(MPI_T_pvar_read(session, handle, &episodes) == MPI_SUCCESS);
    return episodes;
}

bool listed(const char *ranks)
{
    for (char *rest; *ranks; ranks = rest + (*rest == ','))
        if (strtol(ranks, &rest, 10) == world_rank)
            return true;
    return false;
}

void await_report(const char *log, int reports)
{
    for (int tries = 0, seen = 0; LOCKSTEP_HAS_DIAGNOSIS && seen < reports; tries++) {
        REQUIRE(tries < 3000);
        usleep(10000);
        FILE *file = fopen(log, "r");
        seen = 0;
        for (char line[1024]; file && fgets(line, sizeof line, file);)
            seen += strstr(line, "missing:") != NULL;
        if (file)
            fclose(file);
    }
}

int count_early_releases(MPI_Comm comm, int (*barrier)(MPI_Comm))
{
    enum { BACK_TO_BACK = 70, MOST_LATE_TURNS = 16 };
    int rank = rank_in(comm), size = size_of(comm), early = 0;
    int turns = size < MOST_LATE_TURNS ? size : MOST_LATE_TURNS;
    volatile int *notes = share(comm, 2 * (size_t)size * sizeof(int));
    for (int episode = 1; episode <= turns + BACK_TO_BACK; episode++) {
        if (episode <= turns && rank == (episode * size - 1) / turns)
            dawdle();
        volatile int *row = notes + (ptrdiff_t)(episode % 2) * size;
        row[rank] = episode;
        REQUIRE(barrier(comm) == MPI_SUCCESS);
        for (int peer = 0; peer < size; peer++)
            early += row[peer] != episode;
    }
    MPI_Allreduce(MPI_IN_PLACE, &early, 1, MPI_INT, MPI_SUM, comm);
    return early;
}
