/* Every way to make a communicator, with arguments that follow from a seed. */
#ifndef TEST_RANDOM_CONSTRUCTORS_H
#define TEST_RANDOM_CONSTRUCTORS_H

#include <mpi.h>

#include <stdbool.h>
#include <stdint.h>

/* A number below `choices` that depends only on the seed and on which question is asked. */
int choose(uint64_t seed, int question, int choices);

bool is_inter(MPI_Comm comm);

/* True while this thread is in a constructor that all ranks of the parent call. Only then may an
 * attribute's copy function communicate: Open MPI also calls it in MPI_Comm_create_group. */
extern _Thread_local bool all_ranks_copy;

/* Collective, with the same seed on all ranks. The result is null on ranks that it leaves out. */
MPI_Comm construct_at_random(MPI_Comm parent, uint64_t seed);

#endif
