/* The serial section and the reduction across ranks. One job makes all the checks. */
#include "tests/mpi/support.h"

#include <lockstep.h>

#include <math.h>
#include <pthread.h>

enum { MOST_THREADS = 3 };

static lockstep_barrier *new_barrier(int threads, double timeout, bool messages_only)
{
    lockstep_options options = LOCKSTEP_OPTIONS_INIT;
    options.timeout = timeout;
    options.messages_only = messages_only;
    lockstep_barrier *barrier;
    REQUIRE(lockstep_hybrid_create(MPI_COMM_WORLD, threads, &options, &barrier) == 0);
    return barrier;
}

static void *work(void *who)
{
    REQUIRE(check_time_step(who) == 0);
    return NULL;
}

static void check_guarantees(const lockstep_options *options)
{
    participant all[MOST_THREADS] = {
        {.threads = 1 + world_rank % MOST_THREADS, .shared = share(MPI_COMM_WORLD, sizeof(board))}};
    int threads = all[0].threads;
    for (int rank = 0; rank < world_size; rank++) {
        if (rank == world_rank)
            all[0].self = all[0].count;
        all[0].count += 1 + rank % MOST_THREADS;
    }
    REQUIRE(lockstep_hybrid_create(MPI_COMM_WORLD, threads, options, &all[0].barrier) == 0);
    pthread_t ids[MOST_THREADS];
    for (int thread = 1; thread < threads; thread++) {
        all[thread] = all[0];
        all[thread].thread = thread;
        all[thread].self += thread;
        REQUIRE(pthread_create(&ids[thread], NULL, work, &all[thread]) == 0);
    }
    work(&all[0]);
    for (int thread = 1; thread < threads; thread++)
        pthread_join(ids[thread], NULL);
    REQUIRE(lockstep_free(&all[0].barrier) == 0);
}

static int sum_of(lockstep_barrier *barrier, int thread, int64_t *values, int count)
{
    return lockstep_allreduce(barrier, thread, values, count, LOCKSTEP_INT64, LOCKSTEP_SUM);
}

/* One rank differs from the rest, in each argument in turn. */
static void check_mismatches(void)
{
    lockstep_barrier *barrier = new_barrier(1, 0, false);
    for (int odd = 0; odd < 3 * world_size; odd++) {
        int differs = odd / 3 == world_rank ? odd % 3 : -1;
        int64_t values[LOCKSTEP_MOST_VALUES] = {1};
        REQUIRE(lockstep_allreduce(barrier, 0, values, differs == 0 ? LOCKSTEP_MOST_VALUES : 1,
                                   differs == 1 ? LOCKSTEP_DOUBLE : LOCKSTEP_INT64,
                                   differs == 2 ? LOCKSTEP_MIN : LOCKSTEP_SUM) ==
                LOCKSTEP_ERR_MISMATCH);
        REQUIRE(sum_of(barrier, 0, values, 1) == 0 && values[0] == world_size);
    }
    REQUIRE(lockstep_free(&barrier) == 0);
}

/* These are the values on which the order of combining shows. */
static void check_same_bits(void)
{
    lockstep_barrier *barrier = new_barrier(1, 0, false);
    for (int op = LOCKSTEP_SUM; op <= LOCKSTEP_MAX; op++) {
        double values[] = {world_rank == 1 ? NAN : 1.0, world_rank % 2 ? -NAN : NAN,
                           world_rank % 2 ? -0.0 : 0.0, world_rank % 2 ? 1e16 : 1.0 / 3};
        uint64_t in_all[COUNT_OF(values)], in_any[COUNT_OF(values)];
        REQUIRE(lockstep_allreduce(barrier, 0, values, COUNT_OF(values), LOCKSTEP_DOUBLE, op) == 0);
        REQUIRE(isnan(values[0]) && !signbit(values[2]) == (op != LOCKSTEP_MIN));
        MPI_Allreduce(values, in_all, COUNT_OF(values), MPI_UINT64_T, MPI_BAND, MPI_COMM_WORLD);
        MPI_Allreduce(values, in_any, COUNT_OF(values), MPI_UINT64_T, MPI_BOR, MPI_COMM_WORLD);
        for (int i = 0; i < COUNT_OF(values); i++)
            REQUIRE(in_all[i] == in_any[i]);
    }
    REQUIRE(lockstep_free(&barrier) == 0);
}

static const double brief = 0.02;

/* The caller plays both of its rank's threads. Returns the code that both have got in the end. */
static int sum_as_both(lockstep_barrier *barrier, int64_t values[2][2], int second_count)
{
    int errors[2];
    errors[1] = sum_of(barrier, 1, values[1], second_count);
    for (errors[0] = LOCKSTEP_ERR_TIMEOUT; errors[0] == LOCKSTEP_ERR_TIMEOUT;)
        errors[0] = sum_of(barrier, 0, values[0], 1);
    if (errors[1] == LOCKSTEP_ERR_TIMEOUT)
        errors[1] = sum_of(barrier, 1, values[1], second_count);
    REQUIRE(errors[0] == errors[1]);
    return errors[0];
}

static void require_missing(lockstep_barrier *barrier, int rank, int thread)
{
    lockstep_participant missing;
    int count;
    int error = lockstep_missing(barrier, 0, &missing, 1, &count);
    REQUIRE(error == LOCKSTEP_ERR_NO_DIAGNOSIS ||
            (error == 0 && count == 1 && missing.rank == rank && missing.thread == thread));
}

/* The second thread of rank 1 is late, first for a serial section and then for a reduction. */
static void check_timeouts(void)
{
    lockstep_barrier *barrier = new_barrier(2, brief, false);
    if (world_rank == 1) {
        REQUIRE(lockstep_serial_begin(barrier, 0) == LOCKSTEP_ERR_TIMEOUT);
        require_missing(barrier, 1, 1);
    }
    REQUIRE(lockstep_serial_begin(barrier, 1) == 0 && lockstep_serial_begin(barrier, 0) == 0);
    meet(MPI_COMM_WORLD); /* thread 0 may call MPI here */
    REQUIRE(lockstep_serial_end(barrier, 0) == 0 && lockstep_serial_end(barrier, 1) == 0);

    int64_t values[2][2] = {{1}, {10}};
    if (world_rank != 1)
        REQUIRE(sum_of(barrier, 1, values[1], 1) == LOCKSTEP_ERR_TIMEOUT);
    REQUIRE(sum_of(barrier, 0, values[0], 1) == LOCKSTEP_ERR_TIMEOUT && values[0][0] == 1);
    meet(MPI_COMM_WORLD);
    require_missing(barrier, 1, world_rank == 1 ? 1 : LOCKSTEP_SOME_THREAD);
    meet(MPI_COMM_WORLD);
    REQUIRE(sum_as_both(barrier, values, 1) == 0);
    REQUIRE(values[0][0] == INT64_C(11) * world_size && values[1][0] == values[0][0]);

    /* Two threads of one rank disagree, and all ranks must hear of it. */
    REQUIRE(sum_as_both(barrier, values, world_rank == 1 ? 2 : 1) == LOCKSTEP_ERR_MISMATCH);
    REQUIRE(lockstep_free(&barrier) == 0);
}

/* Rank 1 uses the wrong form, so the others give up inside the MPI's allreduce. */
static void check_free_after_giving_up(void)
{
    lockstep_barrier *barrier = new_barrier(1, brief, true);
    int64_t value = 1;
    while (world_rank == 1 && lockstep_wait(barrier, 0) == LOCKSTEP_ERR_TIMEOUT)
        continue;
    for (int tries = 0; world_rank != 1 && tries < 3; tries++)
        REQUIRE(sum_of(barrier, 0, &value, 1) == LOCKSTEP_ERR_TIMEOUT);
    MPI_Request all_gave_up;
    MPI_Iallreduce(MPI_IN_PLACE, &value, 1, MPI_INT64_T, MPI_MAX, MPI_COMM_WORLD, &all_gave_up);
    for (int complete = 0; !complete; dawdle()) {
        REQUIRE(lockstep_progress(barrier, 0) == 0);
        MPI_Test(&all_gave_up, &complete, MPI_STATUS_IGNORE);
    }
    REQUIRE(lockstep_free(&barrier) == 0 && value == 1);
}

static void check_neighbors_are_refused(void)
{
    MPI_Comm line;
    MPI_Cart_create(MPI_COMM_WORLD, 1, &world_size, (int[]){0}, 0, &line);
    lockstep_barrier *barrier;
    REQUIRE(lockstep_neighbor_create(line, 1, NULL, &barrier) == 0);
    REQUIRE(sum_of(barrier, 0, &(int64_t){1}, 1) == LOCKSTEP_ERR_KIND);
    REQUIRE(lockstep_serial_begin(barrier, 0) == LOCKSTEP_ERR_KIND);
    REQUIRE(lockstep_free(&barrier) == 0);
    MPI_Comm_free(&line);
}

static void time_step(void)
{
    check_guarantees(NULL);
    lockstep_options options = LOCKSTEP_OPTIONS_INIT;
    options.wait = "sleep";
    options.algorithm = "dissemination";
    options.timeout = world_rank == 0 ? INFINITY : 200;
    check_guarantees(&options);
    check_mismatches();
    check_same_bits();
    check_timeouts();
    check_free_after_giving_up();
    check_neighbors_are_refused();
}

int main(int argc, char **argv)
{
    static const scenario scenarios[] = {{"time_step", time_step, MPI_THREAD_FUNNELED}};
    return run_scenario(argc, argv, scenarios, COUNT_OF(scenarios));
}
