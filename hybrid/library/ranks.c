/* Creates and frees the barriers that span ranks. */
#include "hybrid/library/ranks.h"

#include "hybrid/include/lockstep.h"
#include "hybrid/muster.h"
#include "hybrid/text.h"

#include <sched.h>
#include <stdlib.h>

static bool mpi_is_running(void)
{
    int initialized = 0, finalized = 0;
    MPI_Initialized(&initialized);
    MPI_Finalized(&finalized);
    return initialized && !finalized;
}

static bool drive_mpi(void *context)
{
    const ls_caller *caller = context;
    ls_census_answer(caller->barrier);
    return false;
}

static void delete_ranks(ls_ranks *ranks)
{
    if (!ranks)
        return;
    ls_outbox_abandon(&ranks->outbox);
    free(ranks->neighbors.list);
    free(ranks->locals.list);
    free(ranks->heard);
    free(ranks);
}

/* Keeps passing signals on until every rank has come to free the barrier. */
static ls_outcome serve_until_all_free(lockstep_barrier *barrier)
{
    MPI_Request all_free;
    if (MPI_Ibarrier(barrier->ranks->transport.comm, &all_free) != MPI_SUCCESS)
        return LS_TRANSPORT_FAILED;
    for (int complete = 0; !complete;) {
        if (ls_caller_advance(barrier->callers[0]) != LS_DONE ||
            MPI_Test(&all_free, &complete, MPI_STATUS_IGNORE) != MPI_SUCCESS)
            return LS_TRANSPORT_FAILED;
        sched_yield();
    }
    return LS_DONE;
}

static ls_outcome settle_requests(lockstep_barrier *barrier, ls_action action)
{
    ls_mpi_transport *transport = &barrier->ranks->transport;
    const ls_schedule *schedule = &barrier->team->messages;
    ls_outcome state = LS_DONE;
    for (int lane = 0; lane < LS_MOST_LANES; lane++) {
        ls_request *requests = barrier->callers[0]->member->lanes[lane].messenger.requests;
        for (int i = 0; i < schedule->count && state == LS_DONE; i++) {
            if (schedule->moves[i].action != action)
                continue;
            do
                state = action == LS_AWAIT ? ls_mpi_transport_cancel(transport, &requests[i])
                                           : ls_request_test(&transport->base, &requests[i]);
            while (state > LS_DONE);
        }
    }
    return state;
}

/* The last decision point is announced and never awaited, so messages can be in flight. */
static int release(lockstep_barrier *barrier)
{
    ls_ranks *ranks = barrier->ranks;
    ls_outcome state = mpi_is_running() ? serve_until_all_free(barrier) : LS_TRANSPORT_FAILED;
    if (state == LS_DONE)
        state = settle_requests(barrier, LS_AWAIT);
    if (state == LS_DONE)
        state = ls_mpi_transport_drain(&ranks->transport);
    if (state == LS_DONE)
        state = settle_requests(barrier, LS_SIGNAL);
    while (state == LS_DONE && !ls_outbox_tidy(&ranks->outbox, &ranks->transport.base))
        continue;
    if (state == LS_DONE)
        MPI_Comm_free(&ranks->transport.comm);
    delete_ranks(ranks);
    return ls_error_of(state);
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
static int agree(MPI_Comm comm, int error, const ls_settings *settings,
                 const lockstep_options *options, bool neighbors_only)
{
    const int choices[] = {settings->algorithm,  settings->shm_algorithm, settings->shm,
                           settings->radix,      (int)settings->wait,     neighbors_only,
                           options->timeout > 0, options->diagonals != 0};
    enum { COUNT = sizeof choices / sizeof *choices };
    struct {
        int error, highest[COUNT], negated_lowest[COUNT];
    } votes = {.error = error};
    for (int i = 0; i < COUNT; i++) {
        votes.highest[i] = choices[i];
        votes.negated_lowest[i] = -choices[i];
    }
    if (MPI_Allreduce(MPI_IN_PLACE, &votes, 1 + 2 * COUNT, MPI_INT, MPI_MAX, comm) != MPI_SUCCESS)
        return LOCKSTEP_ERR_MPI;
    for (int i = 0; i < COUNT && !votes.error; i++)
        if (votes.highest[i] != -votes.negated_lowest[i])
            return LOCKSTEP_ERR_MISMATCH;
    return votes.error;
}

static ls_outcome poll_muster(void *muster)
{
    return ls_muster_poll(muster);
}

static int form_team(lockstep_barrier *barrier, ls_team_spec *spec)
{
    ls_ranks *ranks = barrier->ranks;
    /* No chores yet: testing the muster's requests drives MPI. */
    ls_waiter waiter = ls_team_lone_waiter(spec);
    spec->transport = &ranks->transport.base;
    spec->rank_neighbors = ranks->neighbors_only ? &ranks->neighbors : NULL;
    spec->chores.progress = drive_mpi;
    int job_size = 0;
    MPI_Comm_size(MPI_COMM_WORLD, &job_size);
    spec->part_of_job = spec->transport->size < job_size;

    char host_name[MPI_MAX_PROCESSOR_NAME + 1] = "";
    int length;
    MPI_Get_processor_name(host_name, &length);
    ls_muster *muster = ls_muster_start(spec, host_name);
    if (!muster)
        return LOCKSTEP_ERR_MEMORY;
    ls_outcome state = ls_wait(&waiter, (ls_goal){.poll = poll_muster, .subject = muster});
    ls_team *team = ls_muster_finish(muster, &ranks->locals);
    if (team)
        ls_barrier_adopt(barrier, team);
    return ls_error_of(state);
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
    static const ls_rank_calls calls = {ls_census_answer, ls_census_report_timeout,
                                        ls_census_add_absent, release};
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
    ls_team_spec spec;
    lockstep_barrier *barrier = NULL;
    int own_error = ls_barrier_prepare(threads, given, result, &options, &spec);
    if (!own_error)
        own_error = check_thread_level(threads);
    if (!own_error)
        own_error = allocate(own_comm, threads, &options, &barrier);
    if (!own_error && neighbors_only) {
        barrier->ranks->neighbors_only = true;
        own_error = ls_topology_neighbors(own_comm, options.diagonals, &barrier->ranks->neighbors);
    }
    int error = agree(own_comm, own_error, &spec.settings, &options, neighbors_only);
    if (!error)
        error = own_error;
    if (!error && neighbors_only)
        error = check_symmetry(barrier->ranks);
    if (!error)
        error = form_team(barrier, &spec);
    if (!error && result) {
        *result = barrier;
    } else if (barrier) {
        delete_ranks(barrier->ranks);
        ls_barrier_delete(barrier);
    }
    return error;
}

static int create(MPI_Comm comm, bool neighbors_only, int threads, const lockstep_options *given,
                  lockstep_barrier **result)
{
    if (result)
        *result = NULL;
    if (!mpi_is_running())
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
