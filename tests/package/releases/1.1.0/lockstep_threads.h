/* Lockstep's barriers among threads, and the calls that every kind of barrier shares.
 * This header needs no MPI. lockstep.h adds the barriers that span ranks.
 *
 * Every call on a barrier returns 0 or a lockstep_error. `thread` runs from 0 to threads - 1, and
 * each number belongs to one thread at a time. */
#ifndef LOCKSTEP_THREADS_H
#define LOCKSTEP_THREADS_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

enum lockstep_error {
    LOCKSTEP_SUCCESS = 0,
    LOCKSTEP_ERR_ARGUMENT = 1,
    LOCKSTEP_ERR_OPTIONS_SIZE = 2,
    LOCKSTEP_ERR_ALGORITHM = 3,
    LOCKSTEP_ERR_RADIX = 4,
    LOCKSTEP_ERR_WAIT = 5,
    LOCKSTEP_ERR_THREAD = 6,
    LOCKSTEP_ERR_ORDER = 7,
    LOCKSTEP_ERR_NEIGHBORS = 8,
    LOCKSTEP_ERR_TIMEOUT = 9,
    LOCKSTEP_ERR_MEMORY = 10,
    LOCKSTEP_ERR_COMMUNICATOR = 11,
    LOCKSTEP_ERR_TOPOLOGY = 12,
    LOCKSTEP_ERR_THREAD_LEVEL = 13,
    LOCKSTEP_ERR_MISMATCH = 14,
    LOCKSTEP_ERR_MPI = 15,
    LOCKSTEP_ERR_KIND = 16
};

/* Never NULL. */
const char *lockstep_strerror(int error);

/* The algorithms of this release, from index 0 up. NULL past the last. */
const char *lockstep_algorithm_name(int index);

typedef struct lockstep_barrier lockstep_barrier;

/* Start from LOCKSTEP_OPTIONS_INIT. Zero or NULL in a field means its default. Later releases
 * add fields at the end only, and `size` tells them which ones a caller knows. */
typedef struct lockstep_options {
    size_t size;
    /* "auto", "centralized", "tournament", "dissemination", "butterfly" or "tree". */
    const char *algorithm;        /* at every level */
    const char *thread_algorithm; /* overrides it among the threads of a rank */
    const char *shm_algorithm;    /* overrides it among the ranks of a node */
    const char *wait;             /* "auto", "spin", "yield" or "sleep" */
    double timeout;               /* seconds until a wait returns LOCKSTEP_ERR_TIMEOUT */
    int radix;                    /* fan-in of tree, width of dissemination */
    int messages_only;            /* use no shared memory between ranks */
    int diagonals;                /* in a grid, edges and corners make neighbors too */
    int reserved;                 /* must be 0 */
} lockstep_options;

#define LOCKSTEP_OPTIONS_INIT                                                                      \
    {                                                                                              \
        sizeof(lockstep_options), NULL, NULL, NULL, NULL, 0, 0, 0, 0, 0                            \
    }

/* One thread creates a barrier and shares it with the others. */
int lockstep_threads_create(int threads, const lockstep_options *options,
                            lockstep_barrier **barrier);

/* Barriers in which a thread waits for its neighbors alone. Grids number threads row by row. */
int lockstep_threads_line_create(int threads, const lockstep_options *options,
                                 lockstep_barrier **barrier);
int lockstep_threads_ring_create(int threads, const lockstep_options *options,
                                 lockstep_barrier **barrier);
int lockstep_threads_mesh_create(int rows, int columns, const lockstep_options *options,
                                 lockstep_barrier **barrier);
int lockstep_threads_torus_create(int rows, int columns, const lockstep_options *options,
                                  lockstep_barrier **barrier);

/* The same for any topology. `list` writes as many threads as `count` returned. If a lists b,
 * b must list a. Repeats and the thread itself are ignored. */
typedef int lockstep_count_neighbors(int thread, void *context);
typedef void lockstep_list_neighbors(int thread, int *neighbors, void *context);
int lockstep_threads_neighbor_create(int threads, lockstep_count_neighbors *count,
                                     lockstep_list_neighbors *list, void *context,
                                     const lockstep_options *options, lockstep_barrier **barrier);

/* Returns when all have arrived, and then sees what they wrote before. After a timeout the
 * arrival stands: repeat the call that timed out to go on waiting. */
int lockstep_wait(lockstep_barrier *barrier, int thread);

/* lockstep_wait, after which all leave at one agreed instant. *on_time is 0 if the caller missed
 * it. All must use this call in the same episode. A neighbor barrier gives LOCKSTEP_ERR_KIND. */
int lockstep_wait_aligned(lockstep_barrier *barrier, int thread, int *on_time);

/* The instant of this thread's latest lockstep_wait_aligned, on its own CLOCK_MONOTONIC. Two ranks'
 * values differ by the offset between their clocks. */
int lockstep_aligned_instant(lockstep_barrier *barrier, int thread, int64_t *nanoseconds);

/* The fuzzy form: lockstep_wait in two halves, with free work between. Only depart blocks.
 * test sets *all_arrived to 1 once depart would return at once; depart is still due. */
int lockstep_arrive(lockstep_barrier *barrier, int thread);
int lockstep_test(lockstep_barrier *barrier, int thread, int *all_arrived);
int lockstep_depart(lockstep_barrier *barrier, int thread);

/* The two-phase form. The calls alternate, starting with a checkpoint. Decision point k waits
 * until all have reached checkpoint k, and checkpoint k + 1 until all have reached decision
 * point k. */
int lockstep_checkpoint(lockstep_barrier *barrier, int thread);
int lockstep_decision_point(lockstep_barrier *barrier, int thread);

/* Passes on any signals that are due, in any form, and never blocks. */
int lockstep_progress(lockstep_barrier *barrier, int thread);

enum { LOCKSTEP_SOME_THREAD = -1 };

typedef struct lockstep_participant {
    int rank;   /* 0 in a barrier without MPI */
    int thread; /* LOCKSTEP_SOME_THREAD for another rank */
} lockstep_participant;

/* After a timeout: those whom this thread still waits for, in ascending order. *count is their
 * number, even if `capacity` held fewer. */
int lockstep_missing(lockstep_barrier *barrier, int thread, lockstep_participant *missing,
                     int capacity, int *count);

/* For one thread, as soon as its own last wait has returned: the others may still finish theirs.
 * Across ranks it is collective and calls MPI, so it is for thread 0.
 * Sets *barrier to NULL, and accepts that. */
int lockstep_free(lockstep_barrier **barrier);

#ifdef __cplusplus
}
#endif

#endif
