/* Concurrency Kit's five barriers, as peers of the thread barriers. */
#include "mpi_bench/peers/peers.h"

#include <ck_barrier.h>
#include <stdlib.h>

/* On lines of its own. */
typedef struct {
    _Alignas(128) ck_barrier_centralized_state_t centralized;
    ck_barrier_combining_state_t combining;
    ck_barrier_dissemination_state_t dissemination;
    ck_barrier_tournament_state_t tournament;
    ck_barrier_mcs_state_t mcs;
} thread_state;

typedef struct {
    _Alignas(128) ck_barrier_centralized_t centralized;
    _Alignas(128) ck_barrier_combining_t combining;
    ck_barrier_combining_group_t groups[2];
    _Alignas(128) ck_barrier_tournament_t tournament;
    ck_barrier_dissemination_t *dissemination;
    ck_barrier_mcs_t *mcs;
    void **rounds; /* each thread's dissemination flags, then each one's tournament rounds */
    unsigned threads;
    thread_state states[];
} kit;

static void centralized(row *subject, int thread)
{
    kit *all = subject->state;
    ck_barrier_centralized(&all->centralized, &all->states[thread].centralized, all->threads);
}

static void combining(row *subject, int thread)
{
    kit *all = subject->state;
    ck_barrier_combining(&all->combining, &all->groups[1], &all->states[thread].combining);
}

static void dissemination(row *subject, int thread)
{
    kit *all = subject->state;
    ck_barrier_dissemination(all->dissemination, &all->states[thread].dissemination);
}

static void tournament(row *subject, int thread)
{
    kit *all = subject->state;
    ck_barrier_tournament(&all->tournament, &all->states[thread].tournament);
}

static void mcs(row *subject, int thread)
{
    kit *all = subject->state;
    ck_barrier_mcs(all->mcs, &all->states[thread].mcs);
}

static void finish(row *subject)
{
    kit *all = subject->state;
    for (unsigned thread = 0; thread < 2 * all->threads; thread++)
        free(all->rounds[thread]);
    free(all->rounds);
    free(all->dissemination);
    free(all->mcs);
}

static kit *new_kit(unsigned threads)
{
    kit *all = job_allocate(1, sizeof *all + threads * sizeof(thread_state));
    all->threads = threads;
    all->dissemination = job_allocate(threads, sizeof *all->dissemination);
    all->mcs = job_allocate(threads, sizeof *all->mcs);
    all->rounds = job_allocate(2 * (size_t)threads, sizeof *all->rounds);
    for (unsigned thread = 0; thread < threads; thread++) {
        all->rounds[thread] = job_allocate(ck_barrier_dissemination_size(threads),
                                           sizeof(ck_barrier_dissemination_flag_t));
        all->rounds[threads + thread] = job_allocate(ck_barrier_tournament_size(threads),
                                                     sizeof(ck_barrier_tournament_round_t));
    }
    ck_barrier_combining_init(&all->combining, &all->groups[0]);
    ck_barrier_combining_group_init(&all->combining, &all->groups[1], threads);
    ck_barrier_dissemination_init(all->dissemination,
                                  (ck_barrier_dissemination_flag_t **)all->rounds, threads);
    ck_barrier_tournament_init(&all->tournament,
                               (ck_barrier_tournament_round_t **)all->rounds + threads, threads);
    ck_barrier_mcs_init(all->mcs, threads);
    for (thread_state *state = all->states; state < all->states + threads; state++) {
        state->combining = (ck_barrier_combining_state_t)CK_BARRIER_COMBINING_STATE_INITIALIZER;
        ck_barrier_dissemination_subscribe(all->dissemination, &state->dissemination);
        ck_barrier_tournament_subscribe(&all->tournament, &state->tournament);
        ck_barrier_mcs_subscribe(all->mcs, &state->mcs);
    }
    return all;
}

void add_concurrency_kit(table *rows)
{
    static const struct {
        const char *name;
        void (*episode)(row *, int);
    } barriers[] = {{"ck/centralized", centralized},
                    {"ck/combining", combining},
                    {"ck/dissemination", dissemination},
                    {"ck/tournament", tournament},
                    {"ck/mcs", mcs}};
    /* They only spin, so on shared cores each episode would take time slices. */
    if (rows->threads < 2 || rows->threads > job.cpus_per_rank)
        return;
    for (size_t i = 0; i < sizeof barriers / sizeof *barriers; i++) {
        row *added = table_add(rows, barriers[i].name, KIND_PEER, barriers[i].episode);
        if (!added)
            continue;
        added->state = new_kit((unsigned)rows->threads);
        added->finish = finish;
    }
}
