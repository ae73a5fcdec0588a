/* Creates the barriers that span ranks. */
#include "hybrid/library/ranks.h"

#include "hybrid/include/lockstep.h"
#include "hybrid/setup/text.h"

#include <stdlib.h>

bool ls_mpi_is_running(void)
{
    int initialized = 0, finalized = 0;
    MPI_Initialized(&initialized);
    MPI_Finalized(&finalized);
    return initialized && !finalized;
}

/* Peers may need our MPI to move their traffic before they can arrive. Probing for a message that
 * never comes makes it do that. */
static bool drive_mpi(void *context)
{
    const ls_mpi_transport *transport = &((const ls_caller *)context)->barrier->ranks->transport;
    int found;
    PMPI_Iprobe(transport->base.rank, LS_CHANNEL_COUNT, transport->comm, &found, MPI_STATUS_IGNORE);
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

/* Returns the highest of the ranks' codes, on every rank. */
static int highest(MPI_Comm comm, int code)
{
    bool shared = MPI_Allreduce(MPI_IN_PLACE, &code, 1, MPI_INT, MPI_MAX, comm) == MPI_SUCCESS;
    return shared ? code : LOCKSTEP_ERR_MPI;
}

static ls_location locate(const void *map, int rank)
{
    return ls_mpi_map_locate(map, rank);
}

static int find_group(ls_ranks *ranks, bool with_contacts)
{
    const ls_transport *transport = &ranks->transport.base;
    ls_contact contact;
    with_contacts = with_contacts && ls_absence_own_contact(&contact);
    if (ls_mpi_map_gather(&ranks->map, ranks->transport.comm, transport->rank,
                          with_contacts ? &contact : NULL))
        return LOCKSTEP_ERR_MPI;
    ranks->group = ls_group_create(
        &(ls_map){transport->rank, transport->size, locate, &ranks->map, false}, NULL);
    if (!with_contacts)
        ls_mpi_map_free(&ranks->map);
    return ranks->group ? 0 : LOCKSTEP_ERR_MEMORY;
}

static ls_outcome poll_setup(void *setup)
{
    return ls_setup_poll(setup);
}

static int form_team(lockstep_barrier *barrier, const ls_team_attributes *attributes,
                     bool diagonals)
{
    ls_ranks *ranks = barrier->ranks;
    ls_setup *setup = &ranks->setup;
    const ls_options *options = &attributes->options;
    int job_size = 0;
    MPI_Comm_size(MPI_COMM_WORLD, &job_size);
    setup->attributes = *attributes;
    setup->attributes.transport = &ranks->transport.base;
    setup->attributes.group = ranks->group;
    setup->attributes.rank_neighbors = barrier->neighbors_only ? &ranks->neighbors : NULL;
    setup->attributes.callbacks.progress = drive_mpi;
    setup->attributes.part_of_job = ranks->transport.base.size < job_size;
    setup->proposal = (ls_proposal){
        .values = {options->algorithm, options->shm_algorithm, options->shm, options->radix,
                   options->wait, options->timeout, barrier->neighbors_only, diagonals}};
    /* Nobody knows yet whether cores are short, and a yield costs little if they are not. */
    ls_waiter waiter = {.mode = LS_WAIT_YIELD, .callbacks = {drive_mpi, NULL, barrier->callers[0]}};
    ls_outcome state = ls_wait(&waiter, (ls_condition){.poll = poll_setup, .subject = setup});
    if (state != LS_DONE || setup->stage == LS_SETUP_REFUSED)
        return state != LS_DONE ? ls_error_of(state) : LOCKSTEP_ERR_MISMATCH;
    ls_barrier_adopt(barrier, setup->team);
    setup->team = NULL;
    ls_instant_open(&barrier->agreement, &ranks->transport.base, &ranks->group->locals,
                    &ranks->group->leaders);
    return 0;
}

/* Each step is collective, so the ranks share their errors after it. */
static int connect_ranks(lockstep_barrier *barrier, const ls_team_attributes *attributes,
                         bool diagonals, bool with_contacts)
{
    MPI_Comm comm = barrier->ranks->transport.comm;
    int error = highest(comm, find_group(barrier->ranks, with_contacts));
    if (!error)
        error = highest(comm, form_team(barrier, attributes, diagonals));
    if (!error && with_contacts)
        error = highest(comm, ls_absence_watch(barrier));
    return !error && barrier->neighbors_only ? check_symmetry(barrier->ranks) : error;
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
    (*barrier)->ranks->transport = ls_mpi_transport_on(own_comm);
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
    int error = highest(own_comm, own_error);
    /* Ranks that differ on the timeout must still gather alike, to find that out. */
    bool with_contacts = !error && highest(own_comm, attributes.options.timeout);
    if (!error && !own_error)
        error = connect_ranks(barrier, &attributes, options.diagonals, with_contacts);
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
