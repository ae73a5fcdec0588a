#include "tests/mpi/programs/random_constructors.h"

#include "tests/mpi/support.h"

#include <stdio.h>

/* The questions to `choose`. Those from PER_RANK on are asked about one rank each. */
enum { WHICH = 100, SHAPE, ALGORITHM, SHM, RADIX, WAIT, PER_RANK };

typedef MPI_Comm constructor(MPI_Comm parent, uint64_t seed);

_Thread_local bool all_ranks_copy;

/* The mixing function is SplitMix64's. */
int choose(uint64_t seed, int question, int choices)
{
    uint64_t bits = seed + (uint64_t)(question + 1) * 0x9e3779b97f4a7c15;
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
    return (int)((bits ^ bits >> 31) % (uint64_t)choices);
}

bool is_inter(MPI_Comm comm)
{
    int inter;
    MPI_Comm_test_inter(comm, &inter);
    return inter;
}

static MPI_Info random_info(uint64_t seed)
{
    static const char *const waits[] = {"auto", "auto", "yield", "sleep"};
    int algorithms = 0;
    while (lockstep_algorithm_name(algorithms))
        algorithms++;
    const char *algorithm = lockstep_algorithm_name(choose(seed, ALGORITHM, algorithms + 1));
    char keys[128];
    snprintf(keys, sizeof keys, "algorithm=%s shm=%d radix=%d wait=%s",
             algorithm ? algorithm : "auto", choose(seed, SHM, 4) > 0, 2 + choose(seed, RADIX, 3),
             waits[choose(seed, WAIT, COUNT_OF(waits))]);
    return info_with(keys);
}

/* At least one rank of the parent, in rotated order. One group in five has only that rank. */
static MPI_Group random_group(MPI_Comm parent, uint64_t seed)
{
    int size = size_of(parent), first = choose(seed, SHAPE, size), count = 1;
    int ranks[MOST_PARTICIPANTS] = {first};
    for (int i = 1; i < size && choose(seed, PER_RANK, 5) > 0; i++)
        if (choose(seed, PER_RANK + i, 4) > 0)
            ranks[count++] = (first + i) % size;
    MPI_Group all, some;
    MPI_Comm_group(parent, &all);
    MPI_Group_incl(all, count, ranks, &some);
    MPI_Group_free(&all);
    return some;
}

static bool is_member(MPI_Group group)
{
    int rank;
    MPI_Group_rank(group, &rank);
    return rank != MPI_UNDEFINED;
}

static MPI_Comm duplicate(MPI_Comm parent, uint64_t seed)
{
    (void)seed;
    MPI_Comm comm;
    all_ranks_copy = true;
    MPI_Comm_dup(parent, &comm);
    all_ranks_copy = false;
    return comm;
}

static MPI_Comm duplicate_with_info(MPI_Comm parent, uint64_t seed)
{
    MPI_Comm comm;
    MPI_Info info = random_info(seed);
    all_ranks_copy = true;
    MPI_Comm_dup_with_info(parent, info, &comm);
    all_ranks_copy = false;
    MPI_Info_free(&info);
    return comm;
}

/* The parent may pass a barrier while the duplication is pending. */
static MPI_Comm duplicate_nonblocking(MPI_Comm parent, uint64_t seed)
{
    MPI_Comm comm;
    MPI_Request request;
    MPI_Info info = random_info(seed);
    all_ranks_copy = true;
#if HAS_SESSIONS
    if (choose(seed, PER_RANK, 2))
        MPI_Comm_idup_with_info(parent, info, &comm, &request);
    else
#endif
        MPI_Comm_idup(parent, &comm, &request);
    all_ranks_copy = false;
    if (choose(seed, SHAPE, 2))
        MPI_Barrier(parent);
    MPI_Wait(&request, MPI_STATUS_IGNORE);
    MPI_Info_free(&info);
    return comm;
}

static MPI_Comm split(MPI_Comm parent, uint64_t seed)
{
    MPI_Comm comm;
    int own = choose(seed, PER_RANK + rank_in(parent), 60), colors = 1 + choose(seed, SHAPE, 3);
    MPI_Comm_split(parent, own < 10 ? MPI_UNDEFINED : own % colors, own / 6, &comm);
    return comm;
}

static MPI_Comm split_by_node(MPI_Comm parent, uint64_t seed)
{
    MPI_Comm comm;
    MPI_Info info = random_info(seed);
    MPI_Comm_split_type(parent, MPI_COMM_TYPE_SHARED, choose(seed, PER_RANK + rank_in(parent), 9),
                        info, &comm);
    MPI_Info_free(&info);
    return comm;
}

static MPI_Comm create(MPI_Comm parent, uint64_t seed)
{
    MPI_Comm comm;
    MPI_Group group = random_group(parent, seed);
    MPI_Comm_create(parent, group, &comm);
    MPI_Group_free(&group);
    return comm;
}

static MPI_Comm create_among_members(MPI_Comm parent, uint64_t seed)
{
    MPI_Comm comm = MPI_COMM_NULL;
    MPI_Group group = random_group(parent, seed);
    if (is_member(group))
        MPI_Comm_create_group(parent, group, 1000 + choose(seed, WAIT, 1000), &comm);
    MPI_Group_free(&group);
    return comm;
}

#if HAS_SESSIONS
static MPI_Comm create_from_group(MPI_Comm parent, uint64_t seed)
{
    /* Stock Open MPI 5 hangs in this call if another thread drives progress meanwhile. */
    int level = MPI_THREAD_SINGLE, has_world;
    MPI_Initialized(&has_world);
    if (has_world)
        MPI_Query_thread(&level);
    if (IS_OPEN_MPI && level == MPI_THREAD_MULTIPLE)
        return create_among_members(parent, seed);
    MPI_Comm comm = MPI_COMM_NULL;
    MPI_Group group = random_group(parent, seed);
    MPI_Info info = random_info(seed);
    /* Sibling communicators get the same seed, and Open MPI needs a different name for each. */
    int sibling = world_rank;
    MPI_Bcast(&sibling, 1, MPI_INT, 0, parent);
    char name[64];
    snprintf(name, sizeof name, "%llx-%d", (unsigned long long)seed, sibling);
    if (is_member(group))
        MPI_Comm_create_from_group(group, name, info, MPI_ERRORS_ARE_FATAL, &comm);
    MPI_Info_free(&info);
    MPI_Group_free(&group);
    return comm;
}
#endif

/* The grid leaves out the ranks that do not fill a row. */
static MPI_Comm grid(MPI_Comm parent, uint64_t seed)
{
    MPI_Comm comm;
    int size = size_of(parent), rows = 1 + choose(seed, SHAPE, size < 3 ? size : 3);
    MPI_Cart_create(parent, 2, (int[]){rows, size / rows}, (int[]){1, 0}, 0, &comm);
    return comm;
}

static MPI_Comm part_of_grid(MPI_Comm parent, uint64_t seed)
{
    MPI_Comm whole = grid(parent, seed), comm;
    if (whole == MPI_COMM_NULL)
        return whole;
    int kept = 1 + choose(seed, PER_RANK, 3);
    MPI_Cart_sub(whole, (int[]){kept & 1, kept >> 1}, &comm);
    MPI_Comm_free(&whole);
    return comm;
}

static MPI_Comm graph(MPI_Comm parent, uint64_t seed)
{
    MPI_Comm comm;
    int nodes = size_of(parent), ends[MOST_PARTICIPANTS], edges[MOST_PARTICIPANTS];
    nodes -= nodes > 1 && choose(seed, SHAPE, 2);
    for (int node = 0; node < nodes; node++) {
        ends[node] = node + 1;
        edges[node] = (node + 1) % nodes;
    }
    MPI_Graph_create(parent, nodes, ends, edges, 0, &comm);
    return comm;
}

static MPI_Comm adjacent_graph(MPI_Comm parent, uint64_t seed)
{
    MPI_Comm comm;
    MPI_Info info = random_info(seed);
    int size = size_of(parent), next = (rank_in(parent) + 1) % size, weight = 1;
    int previous = (rank_in(parent) + size - 1) % size;
    MPI_Dist_graph_create_adjacent(parent, 1, &previous, &weight, 1, &next, &weight, info, 0,
                                   &comm);
    MPI_Info_free(&info);
    return comm;
}

/* Open MPI sends the edges with tags -50 and -51, which its nonblocking collectives and its
 * constructors also draw, counting down from -27. So the parent is a new communicator that has
 * used those up. */
static MPI_Comm distributed_graph(MPI_Comm parent, uint64_t seed)
{
    MPI_Comm past_the_tags = duplicate(parent, seed), comm;
    for (int i = 0; i < 25 && IS_OPEN_MPI; i++) {
        MPI_Request request;
        MPI_Ibcast(&(int){0}, 1, MPI_INT, 0, past_the_tags, &request);
        MPI_Wait(&request, MPI_STATUS_IGNORE);
    }
    MPI_Info info = random_info(seed);
    int own = rank_in(parent), next = (own + 1) % size_of(parent), one = 1;
    MPI_Dist_graph_create(past_the_tags, 1, &own, &one, &next, &one, info, 0, &comm);
    MPI_Info_free(&info);
    MPI_Comm_free(&past_the_tags);
    return comm;
}

static MPI_Comm join_halves(MPI_Comm parent, uint64_t seed)
{
    if (size_of(parent) == 1)
        return duplicate(parent, seed);
    MPI_Comm half, comm;
    int boundary = 1 + choose(seed, SHAPE, size_of(parent) - 1),
        upper = rank_in(parent) >= boundary;
    MPI_Comm_split(parent, upper, 0, &half);
    MPI_Intercomm_create(half, 0, parent, upper ? 0 : boundary, 999, &comm);
    MPI_Comm_free(&half);
    return comm;
}

static MPI_Comm merge(MPI_Comm inter, uint64_t seed)
{
    MPI_Comm comm;
    MPI_Intercomm_merge(inter, choose(seed, PER_RANK + size_of(inter), 2), &comm);
    return comm;
}

MPI_Comm construct_at_random(MPI_Comm parent, uint64_t seed)
{
    static constructor *const of_inter[] = {merge, merge, merge, duplicate, duplicate_nonblocking};
    static constructor *const of_intra[] = {
#if HAS_SESSIONS
        create_from_group,
#endif
        duplicate,
        duplicate_with_info,
        duplicate_with_info,
        duplicate_with_info,
        duplicate_nonblocking,
        split,
        split_by_node,
        create,
        create_among_members,
        grid,
        part_of_grid,
        graph,
        adjacent_graph,
        distributed_graph,
        join_halves,
        join_halves
    };
    if (is_inter(parent))
        return of_inter[choose(seed, WHICH, COUNT_OF(of_inter))](parent, seed);
    return of_intra[choose(seed, WHICH, COUNT_OF(of_intra))](parent, seed);
}
