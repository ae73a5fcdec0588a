/* One thread's way up the levels and back down, for one sequence of episodes. The blocking,
 * nonblocking and split forms all announce with ls_sequence_arrive and finish with
 * ls_sequence_poll. */
#ifndef LS_SEQUENCE_H
#define LS_SEQUENCE_H

#include "hybrid/levels/p2p_barrier.h"
#include "shm_layer/shm_barrier.h"

typedef enum {
    LS_STEP_THREADS = 1,
    LS_STEP_ENTER_NODE, /* thread 0 enters the node's barrier, where the last thread cannot */
    LS_STEP_NODE,
    LS_STEP_MESSAGES,
    LS_STEP_KINDS = LS_STEP_MESSAGES
} ls_step;

typedef struct {
    ls_episode arrived;
    ls_episode passed;
    bool has_threads;
    bool has_node;
    bool enters_directly; /* the rank's last arriver enters the node's barrier at once */
    unsigned char steps[LS_STEP_KINDS];
    unsigned char step_count;
    unsigned char next_step;
    ls_shm_barrier node;
    ls_shm_barrier threads;
    ls_p2p_barrier p2p;
} ls_sequence;

/* Announces the next episode and returns its number. Never blocks. */
static inline ls_episode ls_sequence_arrive(ls_sequence *sequence)
{
    ls_episode episode = ++sequence->arrived;
    bool whole_rank = true;
    if (sequence->has_threads)
        whole_rank = ls_shm_barrier_arrive(&sequence->threads, episode, sequence->enters_directly);
    if (sequence->enters_directly && whole_rank)
        ls_shm_barrier_arrive(&sequence->node, episode, false);
    return episode;
}

static inline bool ls_sequence_busy(const ls_sequence *sequence)
{
    return sequence->passed != sequence->arrived;
}

/* Goes on with the oldest episode that has been announced and has not passed. */
ls_outcome ls_sequence_poll(ls_sequence *sequence);

#endif
