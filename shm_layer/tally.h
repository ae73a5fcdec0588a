/* A tree of counters. A counter has one slot per child, which holds the latest episode that all
 * of that child's participants have reached. Whoever fills a counter carries the episode
 * to its parent. So an episode completes with no help from those who came early,
 * and a participant may announce any number of episodes ahead. */
#ifndef LS_TALLY_H
#define LS_TALLY_H

#include "shm_layer/episode.h"
#include "shm_layer/shape.h"

typedef struct {
    ls_word *own_slot;
    ls_word *root_slots;
    int root_fan_in;
    int first_counter;
    int root;
    int stop; /* the counter at which the latest arrival ended */
    char *memory;
    size_t stride;
    size_t wake_up_offset;
    const ls_shape *shape;
} ls_tally;

size_t ls_tally_bytes(const ls_shape *shape);
void ls_tally_format(void *memory, const ls_shape *shape);
ls_tally ls_tally_open(void *memory, const ls_shape *shape, int self);

ls_word *ls_tally_slots(const ls_tally *tally, int counter);

/* Polled by those whose arrival ended at this counter, when the release is relayed. */
ls_word *ls_tally_wake_up(const ls_tally *tally, int counter);

/* Announces the episode and carries it as far as the root's slots. */
void ls_tally_arrive(ls_tally *tally, ls_episode episode);

/* Right after arriving: true for the last arriver, and maybe for one that tied with it. */
bool ls_tally_arrived_last(const ls_tally *tally, ls_episode episode);

/* Wakes the counters that our arrival passed through, from the top down. */
void ls_tally_relay(const ls_tally *tally, ls_episode episode);

static inline bool ls_slots_reached(const ls_word *slots, int count, ls_episode episode)
{
    for (int slot = 0; slot < count; slot++)
        if (!ls_word_reached(&slots[slot], episode))
            return false;
    return true;
}

static inline bool ls_tally_complete(const ls_tally *tally, ls_episode episode)
{
    return ls_slots_reached(tally->root_slots, tally->root_fan_in, episode);
}

#endif
