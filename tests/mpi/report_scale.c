/* Runs the report's reduction for a made-up job, with a coroutine for each rank and exact waits.
 * The arguments are the ranks, the ranks per small communicator, a situation, and text or csv. */
#include "diagnosis/report/reduce.h"
#include "diagnosis/report/site_names.h"
#include "shm_layer/clock.h"

#include <malloc.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <ucontext.h>
#include <unwind.h>

enum { STACK_BYTES = 128 << 10, EPISODES = 12, RANKS_PER_HOST = 64, SLOW_RANK = 77 };

typedef struct {
    ucontext_t context;
    int awaited; /* the peer of a send or receive that has yet to be matched */
    bool sending, done;
    void *data;
    size_t bytes;
} process;

static process *processes;
static ucontext_t scheduler;
static int *runnable, runnable_count, current = LS_NO_RANK;
static int ranks, team_size;
static const char *situation;
static bool as_csv;
static int naming_ranks, unwindings;
static struct {
    long bytes, most_bytes;
    int peers[64], peer_count;
} root;

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker's names for wrapping */
void *__real_malloc(size_t bytes), *__real_calloc(size_t count, size_t bytes);
void *__real_realloc(void *memory, size_t bytes);
void __real_free(void *memory);
__typeof__(_Unwind_Backtrace) __real__Unwind_Backtrace;

static void *count_block(void *memory, long sign)
{
    if (current == 0)
        root.bytes += sign * (long)malloc_usable_size(memory);
    if (root.bytes > root.most_bytes)
        root.most_bytes = root.bytes;
    return memory;
}

void *__wrap_malloc(size_t bytes)
{
    return count_block(__real_malloc(bytes), 1);
}

void *__wrap_calloc(size_t count, size_t bytes)
{
    return count_block(__real_calloc(count, bytes), 1);
}

void *__wrap_realloc(void *memory, size_t bytes)
{
    return count_block(__real_realloc(count_block(memory, -1), bytes), 1);
}

void __wrap_free(void *memory)
{
    __real_free(count_block(memory, -1));
}

_Unwind_Reason_Code __wrap__Unwind_Backtrace(_Unwind_Trace_Fn visit, void *context)
{
    unwindings++;
    return __real__Unwind_Backtrace(visit, context);
}

/* The first frame is an inlined function with a very long name. */
void __wrap_ls_name_calls(void *const *return_addresses, int count, char **names)
{
    (void)return_addresses;
    naming_ranks++;
    for (int i = 0; i < count; i++)
        if (asprintf(&names[i], i == 0 ? "%0300d (a.h:1)\tf (a.c:2)" : "g (b.c:%d)", i) < 0)
            names[i] = NULL;
}
/* NOLINTEND(bugprone-reserved-identifier) */

static void require(bool condition, const char *what)
{
    if (!condition) {
        fprintf(stderr, "failed: %s\n", what);
        exit(EXIT_FAILURE);
    }
}

static void note_peer_of_root(int peer)
{
    for (int i = 0; i < root.peer_count; i++)
        if (root.peers[i] == peer)
            return;
    require(root.peer_count < 64, "rank 0 has few peers");
    root.peers[root.peer_count++] = peer;
}

/* Nothing is buffered, so a message that nobody receives leaves its sender unfinished. */
static size_t transfer(int peer, void *data, size_t bytes, bool sending)
{
    process *self = &processes[current], *other = &processes[peer];
    if (current == 0)
        note_peer_of_root(peer);
    self->data = data;
    self->bytes = bytes;
    self->sending = sending;
    if (other->awaited != current) {
        self->awaited = peer;
        swapcontext(&self->context, &scheduler);
        return self->bytes;
    }
    process *from = sending ? self : other, *to = sending ? other : self;
    require(other->sending != sending && from->bytes <= to->bytes, "the messages match");
    memcpy(to->data, from->data, from->bytes);
    other->awaited = LS_NO_RANK;
    runnable[runnable_count++] = peer;
    return to->bytes = from->bytes;
}

static void send_message(void *context, int peer, const void *data, size_t bytes)
{
    (void)context;
    transfer(peer, (void *)data, bytes, true);
}

static size_t receive_message(void *context, int peer, void *data, size_t capacity)
{
    (void)context;
    return transfer(peer, data, capacity, false);
}

/* The ranks work no longer than they are late, and the barrier itself takes a millisecond. */
static int64_t wait_of(int rank, int episode)
{
    bool late = true;
    if (strcmp(situation, "rare") == 0 && episode == 5)
        late = rank == SLOW_RANK;
    else if (strcmp(situation, "host") == 0)
        late = rank / RANKS_PER_HOST == 1;
    else if (strcmp(situation, "turns") == 0)
        late = (rank + episode) % 4 == 0;
    return LS_MILLISECOND + (late ? 0 : LS_SECOND);
}

static ls_record record_of(int rank, bool world)
{
    static const ls_call_site sites[] = {{.key = 1, .text = "halo (a\\\"b.c:7)"},
                                         {.key = 3, .text = "solve (solver.c:88)"}};
    int first = world ? 0 : rank - rank % team_size;
    ls_record record = {.identity = {.world_rank = first, .serial = 2 - world},
                        .plan = "made up",
                        .size = world ? ranks : team_size,
                        .rank = rank - first,
                        .communicators = rank == first,
                        .shared_episodes = rank == first ? EPISODES : 0,
                        .episodes = EPISODES,
                        .outside = LS_SECOND,
                        .waits = {.kept = malloc(EPISODES * sizeof(ls_kept_wait))}};
    snprintf(record.name, sizeof record.name, "%s", world ? "MPI_COMM_WORLD" : "team");
    ls_waits *waits = &record.waits;
    int index = ls_waits_site_index(waits, sites[world].key, &sites[world]);
    require(index == 0 && waits->kept, "memory");
    for (int episode = 0; episode < EPISODES; episode++) {
        int64_t waited = world ? wait_of(rank, episode) : LS_MICROSECOND;
        waits->kept[waits->kept_count++] = (ls_kept_wait){(float)waited, 0};
        waits->sites->calls++;
        waits->sites->waited = record.waited += waited;
    }
    return record;
}

/* Every rank has the site of this call, and 20 that only rank 0 has named. */
static void name_sites(const ls_rank_tree *tree)
{
    enum { SITES = 21 };
    ls_call_site sites[SITES] = {*ls_call_site_of_caller()};
    for (int i = 1; i < SITES; i++) {
        sites[i] = (ls_call_site){.key = (uint32_t)(2 * i)};
        sites[i - 1].older = &sites[i];
        snprintf(sites[i].text, sizeof sites[i].text, "%s", current == 0 ? "known" : "");
    }
    ls_name_sites(tree, sites);
    require(strstr(sites[0].text, "0...0") && strstr(sites[0].text, "0 (a.h:1), from f (a.c:2)"),
            "a long name is shortened, and leaves room for the callers");
    require(strcmp(sites[SITES - 1].text, "known") == 0, "every name reaches every rank");
}

static void run_rank(void)
{
    char host[LS_HOST_SIZE];
    snprintf(host, sizeof host, "node%04d", current / RANKS_PER_HOST);
    ls_record records[] = {record_of(current, false), record_of(current, true)};
    ls_tree_messages messages = {send_message, receive_message, NULL};
    ls_report_job job = {.front = &(ls_report_front){.rank = current, .ranks = ranks},
                         .tree = ls_rank_tree_of(messages, current, ranks),
                         .host = host,
                         .records = records,
                         .record_count = 2,
                         .outranked_by = ""};
    if (current == 0) {
        job.run = (ls_run){13 * LS_SECOND, as_csv, "./app", "2026-01-02T03:04:05Z", "4711.0"};
        job.output = stdout;
    }
    name_sites(&job.tree);
    ls_report_reduce(&job);
    ls_waits_free(&records[0].waits);
    ls_waits_free(&records[1].waits);
    processes[current].done = true;
}

static void create_process(int rank, char *stack)
{
    process *created = &processes[rank];
    getcontext(&created->context);
    created->context.uc_stack.ss_sp = stack;
    created->context.uc_stack.ss_size = STACK_BYTES;
    created->context.uc_link = &scheduler;
    created->awaited = LS_NO_RANK;
    makecontext(&created->context, run_rank, 0);
    runnable[runnable_count++] = rank;
}

int main(int argc, char **argv)
{
    require(argc == 5, "four arguments");
    ranks = (int)strtol(argv[1], NULL, 10);
    team_size = (int)strtol(argv[2], NULL, 10);
    situation = argv[3];
    as_csv = strcmp(argv[4], "csv") == 0;
    processes = calloc((size_t)ranks, sizeof *processes);
    runnable = calloc((size_t)ranks, sizeof *runnable);
    char *stacks = mmap(NULL, (size_t)ranks * STACK_BYTES, PROT_READ | PROT_WRITE,
                        MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    require(processes && runnable && stacks != MAP_FAILED, "memory");
    for (int rank = 0; rank < ranks; rank++)
        create_process(rank, stacks + (size_t)rank * STACK_BYTES);
    while (runnable_count > 0) {
        current = runnable[--runnable_count];
        swapcontext(&scheduler, &processes[current].context);
    }
    for (int rank = 0; rank < ranks; rank++)
        require(processes[rank].done, "every rank ends");
    require(naming_ranks == 1, "one rank reads the debug information");
    require(unwindings == 1, "a site with frame pointers is known again on any stack");
    fflush(stdout);
    fprintf(stderr, "rank 0: %d peers, %ld bytes\n", root.peer_count, root.most_bytes);
    return EXIT_SUCCESS;
}
