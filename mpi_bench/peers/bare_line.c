/* The limit for two ranks: both flags in one cache line, and nothing else. */
#include "mpi_bench/peers/peers.h"

#include <stdatomic.h>

typedef struct {
    MPI_Win window;
    atomic_uint *flags;
    unsigned episode;
} bare_line;

static void episode(row *subject, int thread)
{
    (void)thread;
    bare_line *bare = subject->state;
    unsigned episode = ++bare->episode;
    atomic_store_explicit(&bare->flags[job.rank], episode, memory_order_release);
    /* The peer is in this episode, the one before or the one after. */
    while (atomic_load_explicit(&bare->flags[1 - job.rank], memory_order_acquire) == episode - 1) {
#ifdef __x86_64__
        __builtin_ia32_pause();
#endif
    }
}

static void finish(row *subject)
{
    MPI_Win_free(&((bare_line *)subject->state)->window);
}

void add_bare_line(table *rows)
{
    if (job.ranks != 2 || job.nodes != 1 || job.cpus_per_rank < 1)
        return;
    row *added = table_add(rows, "bare-line", KIND_LIMIT, episode);
    if (!added)
        return;
    bare_line *bare = added->state = job_allocate(1, sizeof *bare);
    bare->flags = job_share(2 * sizeof *bare->flags, &bare->window);
    added->finish = finish;
}
