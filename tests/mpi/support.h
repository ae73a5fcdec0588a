/* What the MPI test programs share. Each runs the scenario named by its first argument. */
#ifndef TEST_SUPPORT_H
#define TEST_SUPPORT_H

#include "tests/common/forms.h"

#include <mpi.h>

#include <stddef.h>

#ifdef OPEN_MPI
#include <mpi-ext.h>
#define IS_OPEN_MPI 1
#else
#define IS_OPEN_MPI 0
#endif
#if OMPI_MAJOR_VERSION == 4
#define MPI_Barrier_init MPIX_Barrier_init
#endif
#define HAS_SESSIONS (MPI_VERSION >= 4 || OMPI_MAJOR_VERSION >= 5)

#define COUNT_OF(array) ((int)(sizeof(array) / sizeof(__typeof__(*(array)))))
#define REQUIRE(condition) ((condition) ? (void)0 : fail(__FILE__, __LINE__, #condition))
__attribute__((noreturn)) void fail(const char *file, int line, const char *what);

typedef struct {
    const char *name;
    void (*run)(void);
    int thread_level;
} scenario;

extern int world_rank, world_size;
extern char **arguments; /* those after the scenario's name */
extern char *program;

/* Prints "passed" on rank 0 once MPI has been finalized. */
int run_scenario(int argc, char **argv, const scenario *scenarios, int count);

int rank_in(MPI_Comm comm);
int size_of(MPI_Comm comm);

/* Synchronizes without any barrier. */
void meet(MPI_Comm comm);

/* Collective. Zeroed memory that all ranks see, even on hosts in other network namespaces. It
 * lets a test watch the ranks without MPI. It stays until the process ends. */
void *share(MPI_Comm comm, size_t bytes);

/* Keys is "name=value name=value", without the coll_barrier_ prefix. */
MPI_Info info_with(const char *keys);
MPI_Comm dup_with(MPI_Comm comm, const char *keys);

/* The route that the driver expects. */
bool by_layer(void);

/* False if the communicator has no plan. */
bool read_plan(MPI_Comm comm, char plan[static MPI_MAX_INFO_VAL + 1]);

/* Proves that Lockstep serves the communicator by that route, with a plan that contains the text.
 */
void require_plan(MPI_Comm comm, const char *text);

/* The component's own count of this process's barriers, from MPI_T. The layer has none, and gives
 * 0. */
unsigned long long episodes_served(void);

/* Whether our world rank is in a list such as "0,3". */
bool listed(const char *ranks);

/* Stays outside MPI until the log, where the driver collects the output, has so many timeouts.
 * In a build without the diagnosis it returns at once. */
void await_report(const char *log, int reports);

/* Collective. Each rank is late in turn, and then episodes run back to back across the
 * roll-over. Returns how often, over all ranks, a plain write from before was not seen after. */
int count_early_releases(MPI_Comm comm, int (*barrier)(MPI_Comm));

#endif
