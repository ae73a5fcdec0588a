/* Creates the barriers that span ranks. */
#include "hybrid/library/ranks.h"

#include "hybrid/include/lockstep.h"
#include "hybrid/setup/setup.h"
#include "hybrid/setup/text.h"

#include <stdlib.h>

/* Peers may need our MPI to move their traffic before they can arrive. */
static bool drive_mpi(void *context)
{
    const ls_caller *caller = context;
    ls_mpi_transport_progress(&caller->barrier->ranks->transport);
    return false;
}

/* Each edge is hashed at both of its ends, so the hashes cancel if the lists are symmetric. */
static int check_symmetry(const ls_ranks *ranks)
{
    int rank = ranks->transport.base.rank;
    uint64_t own = 0, all = 0;
    for (int i = 0; i < ranks->neighbors.count; i++) {
        int peer = ranks->neighbors.list[i];
        int edge[] = {peer < rank ? peer : rank, peer < rank ? rank : peer};
        own ^= ls_hash(LS_HASH_START, edge, sizeof edge);
    }
    if (MPI_Allreduce(&own, &all, 1, MPI_UINT64_T, MPI_BXOR, ranks->transport.comm) != MPI_SUCCESS)
        return LOCKSTEP_ERR_MPI;
    return all == 0 ? 0 : LOCKSTEP_ERR_NEIGHBORS;
}

/* Returns any rank's error on every rank. */
static int agree(MPI_Comm comm, int error, const ls_options *parsed,
                 const lockstep_options *options, bool neighbors_only)
{
    const int values[] = {parsed->algorithm,    parsed->shm_algorithm,  parsed->shm,
                          parsed->radix,        parsed->wait,           neighbors_only,
                          options->timeout > 0, options->diagonals != 0};
    enum { COUNT = sizeof values / sizeof *values };
    struct {
        int error, highest[COUNT], nebarrierd_lowest[COUNT];
    } votes = {.error = error};
    for (int i = 0; i < COUNT; i++) {
        votes.highest[i] = values[i];
        votes.nebarrierd_lowest[i] = -values[i];
    }
    if (MPI_Allreduce(MPI_IN_PLACE, &votes, 1 + 2 * COUNT, MPI_INT, MPI_MAX, comm) != MPI_SUCCESS)
        return LOCKSTEP_ERR_MPI;
    for (int i = 0; i < COUNT && !votes.error; i++)
        if (votes.highest[i] != -votes.nebarrierd_lowest[i])
            return LOCKSTEP_ERR_MISMATCH;
    return votes.error;
}

static ls_outcome poll_setup(void *setup)
{
    return ls_setup_poll(setup);
}

static int learn_placement(ls_ranks *ranks, const ls_team_attributes *attributes)
{
    char host[MPI_MAX_PROCESSOR_NAME + 1] = "";
    int length;
    MPI_Get_processor_name(host, &length);
    ls_setup *setup =
        ls_setup_start(&(ls_setup_arguments){.transport = &ranks->transport.base,
                                             .host = host,
                                             .threads = attributes->threads,
                                             .with_contacts = attributes->options.timeout,
                                             .for_one_barrier = true});
    if (!setup)
        return LOCKSTEP_ERR_MEMORY;
    /* It needs no callbacks: testing the requests drives MPI. */
    ls_waiter waiter = ls_lone_waiter(attributes);
    ls_outcome state = ls_wait(&waiter, (ls_condition){.poll = poll_setup, .subject = setup});
    ls_placement *placement = ls_setup_finish(setup);
    if (!placement)
        return ls_error_of(state);
    ranks->group = ls_group_create(placement, placement->size, NULL, NULL);
    ls_placement_release(placement);
    return ranks->group ? 0 : LOCKSTEP_ERR_MEMORY;
}

/* Returns any rank's highest code on every rank. */
static int highest(const ls_ranks *ranks, int code)
{
    int error = MPI_Allreduce(MPI_IN_PLACE, &code, 1, MPI_INT, MPI_MAX, ranks->transport.comm);
    return error == MPI_SUCCESS ? code : LOCKSTEP_ERR_MPI;
}

static int form_team(lockstep_barrier *barrier, ls_team_attributes *attributes)
{
    ls_ranks *ranks = barrier->ranks;
    int error = learn_placement(ranks, attributes), job_size = 0;
    MPI_Comm_size(MPI_COMM_WORLD, &job_size);
    attributes->transport = &ranks->transport.base;
    attributes->group = ranks->group;
    attributes->rank_neighbors = barrier->neighbors_only ? &ranks->neighbors : NULL;
    attributes->callbacks.progress = drive_mpi;
    attributes->part_of_job = attributes->transport->size < job_size;
    if (!error && !ls_slot_take(&ranks->slot, attributes, 1, NULL, NULL))
        error = LOCKSTEP_ERR_MEMORY;
    bool some_lack_a_slot =
        highest(ranks, !error && !ranks->slot.head && ranks->group->locals.count > 1);
    ls_team *team =
        error ? NULL : ls_team_create(attributes, some_lack_a_slot ? NULL : &ranks->slot.level);
    if (team) {
        ls_barrier_adopt(barrier, team);
        ls_instant_open(&barrier->agreement, attributes->transport, &ranks->group->locals,
                        &ranks->group->leaders);
        error = attributes->options.timeout ? ls_absence_watch(barrier) : 0;
    }
    return highest(ranks, error || team ? error : LOCKSTEP_ERR_MEMORY);
}

static int check_thread_level(int threads)
{
    int level = MPI_THREAD_SINGLE;
    MPI_Query_thread(&level);
    return threads > 1 && level < MPI_THREAD_FUNNELED ? LOCKSTEP_ERR_THREAD_LEVEL : 0;
}

static int allocate(MPI_Comm own_comm, int threads, const lockstep_options *options,
                    lockstep_barrier **barrier)
{
    static const ls_rank_calls calls = {ls_absence_add_absent, ls_ranks_release, ls_ranks_delete,
                                        ls_rank_reduction_poll};
    *barrier = ls_barrier_new(threads, options);
    if (!*barrier)
        return LOCKSTEP_ERR_MEMORY;
    (*barrier)->rank_calls = &calls;
    (*barrier)->ranks = calloc(1, sizeof(ls_ranks));
    if (!(*barrier)->ranks)
        return LOCKSTEP_ERR_MEMORY;
    ls_mpi_transport_open(&(*barrier)->ranks->transport, own_comm);
    return 0;
}

static int create_on(MPI_Comm own_comm, bool neighbors_only, int threads,
                     const lockstep_options *given, lockstep_barrier **result)
{
    lockstep_options options;
    ls_team_attributes attributes;
    lockstep_barrier *barrier = NULL;
    int own_error = ls_barrier_prepare(threads, given, result, &options, &attributes);
    if (!own_error)
        own_error = check_thread_level(threads);
    if (!own_error)
        own_error = allocate(own_comm, threads, &options, &barrier);
    if (!own_error && neighbors_only) {
        barrier->neighbors_only = true;
        own_error = ls_topology_neighbors(own_comm, options.diagonals, &barrier->ranks->neighbors);
    }
    int error = agree(own_comm, own_error, &attributes.options, &options, neighbors_only);
    if (!error)
        error = own_error;
    if (!error && neighbors_only)
        error = check_symmetry(barrier->ranks);
    if (!error)
        error = form_team(barrier, &attributes);
    if (!error && result)
        *result = barrier;
    else
        ls_barrier_delete(barrier);
    return error;
}

static int create(MPI_Comm comm, bool neighbors_only, int threads, const lockstep_options *given,
                  lockstep_barrier **result)
{
    if (result)
        *result = NULL;
    if (!ls_mpi_is_running())
        return LOCKSTEP_ERR_MPI;
    int inter = 0;
    if (comm == MPI_COMM_NULL || MPI_Comm_test_inter(comm, &inter) != MPI_SUCCESS || inter)
        return LOCKSTEP_ERR_COMMUNICATOR;
    MPI_Comm own_comm;
    if (MPI_Comm_dup(comm, &own_comm) != MPI_SUCCESS)
        return LOCKSTEP_ERR_MPI;
    MPI_Comm_set_errhandler(own_comm, MPI_ERRORS_RETURN);
    int error = create_on(own_comm, neighbors_only, threads, given, result);
    if (error)
        MPI_Comm_free(&own_comm);
    return error;
}

int lockstep_hybrid_create(MPI_Comm comm, int threads, const lockstep_options *options,
                           lockstep_barrier **barrier)
{
    return create(comm, false, threads, options, barrier);
}

int lockstep_neighbor_create(MPI_Comm topology, int threads, const lockstep_options *options,
                             lockstep_barrier **barrier)
{
    return create(topology, true, threads, options, barrier);
}
