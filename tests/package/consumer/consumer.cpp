#include <lockstep.h>

#include <cstdio>

int main(int argc, char **argv)
{
    MPI_Init(&argc, &argv);
    lockstep_options options = LOCKSTEP_OPTIONS_INIT;
    options.algorithm = "butterfly";
    lockstep_barrier *barrier = nullptr;
    int error = lockstep_hybrid_create(MPI_COMM_WORLD, 1, &options, &barrier);
    if (!error)
        error = lockstep_wait(barrier, 0);
    lockstep_free(&barrier);
    std::printf("consumer: %s\n", lockstep_strerror(error));
    MPI_Finalize();
    return error;
}
