/* Communicators that follow each other closely, so that each may get the last one's team. */
#include "tests/mpi/support.h"

#include <pthread.h>

enum { GENERATIONS = 400 };

typedef struct {
    atomic_int *entered;
    int step;
} checker;

static checker new_checker(void)
{
    return (checker){share(MPI_COMM_WORLD, (size_t)world_size * sizeof(atomic_int)), 0};
}

static int pass(checker *check, MPI_Comm comm, bool blocking)
{
    MPI_Request request;
    check->entered[world_rank] = ++check->step;
    int error = blocking ? MPI_Barrier(comm) : MPI_Ibarrier(comm, &request);
    if (!blocking)
        MPI_Wait(&request, MPI_STATUS_IGNORE);
    for (int peer = 0; peer < world_size; peer++)
        REQUIRE(check->entered[peer] >= check->step);
    return error;
}

/* The periods are coprime, so that each disturbance meets each other one. */
static void use_and_free(checker *check, MPI_Comm parent, MPI_Comm *kept, int generation)
{
    bool butterfly = generation / 23 % 2;
    MPI_Comm comm = dup_with(parent, butterfly ? "algorithm=butterfly" : "");
    if (generation % 17 == world_rank)
        dawdle();
    for (int call = 0; call <= generation % 3; call++)
        REQUIRE(pass(check, comm, (generation + call) % 7 != 0) == MPI_SUCCESS);
    if (generation % 7 != 0)
        require_plan(comm, butterfly ? "shm=butterfly" : "shm=tree");
    if (*kept != MPI_COMM_NULL)
        MPI_Comm_free(kept);
    /* One rank still holds this team when the others would use it again. */
    if (generation % 11 == world_rank)
        *kept = comm;
    else
        MPI_Comm_free(&comm);
}

typedef struct {
    checker check;
    MPI_Comm parent;
} series;

static void *run_series(void *argument)
{
    series *own = argument;
    MPI_Comm kept = MPI_COMM_NULL;
    for (int generation = 0; generation < GENERATIONS; generation++)
        use_and_free(&own->check, own->parent, &kept, generation);
    if (kept != MPI_COMM_NULL)
        MPI_Comm_free(&kept);
    return NULL;
}

static void one_after_another(void)
{
    run_series(&(series){new_checker(), MPI_COMM_WORLD});
}

/* The ranks may offer one team to different communicators. */
static void in_two_threads(void)
{
    series first = {new_checker(), dup_with(MPI_COMM_WORLD, "")};
    series second = {new_checker(), dup_with(MPI_COMM_WORLD, "")};
    pthread_t thread;
    REQUIRE(pthread_create(&thread, NULL, run_series, &second) == 0);
    run_series(&first);
    pthread_join(thread, NULL);
    MPI_Comm_free(&first.parent);
    MPI_Comm_free(&second.parent);
}

static void disagreement_is_still_found(void)
{
    checker check = new_checker();
    for (int generation = 0; generation < 20; generation++) {
        bool disagree = generation % 2;
        MPI_Comm comm = dup_with(MPI_COMM_WORLD, disagree && world_rank == 1 ? "radix=3" : "");
        MPI_Comm_set_errhandler(comm, MPI_ERRORS_RETURN);
        REQUIRE((pass(&check, comm, true) != MPI_SUCCESS) == disagree);
        MPI_Comm_free(&comm);
    }
}

int main(int argc, char **argv)
{
    static const scenario scenarios[] = {
        {"one_after_another", one_after_another, 0},
        {"in_two_threads", in_two_threads, MPI_THREAD_MULTIPLE},
        {"disagreement_is_still_found", disagreement_is_still_found, 0}};
    return run_scenario(argc, argv, scenarios, COUNT_OF(scenarios));
}
