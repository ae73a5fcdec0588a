/* A tree of counters. A counter has one flag per child, which holds the latest episode that all
 * of that child's participants have reached. Whoever fills a counter carries the episode
 * to its parent. So an episode completes with no help from those who came early,
 * and a participant may announce any number of episodes ahead. */
#ifndef LS_COUNTER_TREE_H
#define LS_COUNTER_TREE_H

#include "shm_layer/episode.h"
#include "shm_layer/topology/shape.h"

typedef struct {
    ls_word *own_flag;
    ls_word *root_flags;
    int root_fan_in;
    int first_counter;
    int root;
    int stop; /* the counter at which the latest arrival ended */
    char *memory;
    size_t stride;
    size_t release_offset;
    const ls_shape *shape;
} ls_counter_tree;

size_t ls_counter_tree_bytes(const ls_shape *shape);
void ls_counter_tree_format(void *memory, const ls_shape *shape);
ls_counter_tree ls_counter_tree_open(void *memory, const ls_shape *shape, int self);

ls_word *ls_counter_tree_flags(const ls_counter_tree *tree, int counter);

/* A relayed release is written to this word, which those whose arrival ended at the counter poll.
 */
ls_word *ls_counter_tree_release(const ls_counter_tree *tree, int counter);

/* Announces the episode and carries it as far as the root's flags. */
void ls_counter_tree_arrive(ls_counter_tree *tree, ls_episode episode);

/* Call this right after arriving. It returns true for the last arriver, and maybe for one that tied
 * with it. */
bool ls_counter_tree_arrived_last(const ls_counter_tree *tree, ls_episode episode);

/* Wakes the counters that our arrival passed through, from the top down. */
void ls_counter_tree_relay(const ls_counter_tree *tree, ls_episode episode);

static inline bool ls_flags_reached(const ls_word *flags, int count, ls_episode episode)
{
    for (int flag = 0; flag < count; flag++)
        if (!ls_word_reached(&flags[flag], episode))
            return false;
    return true;
}

static inline bool ls_counter_tree_complete(const ls_counter_tree *tree, ls_episode episode)
{
    return ls_flags_reached(tree->root_flags, tree->root_fan_in, episode);
}

#endif
