#include "shm_layer/tally.h"

#include "shm_layer/cache_line.h"

/* A counter is its slots, then its wake-up word on a line that arrivals do not disturb. */
static size_t slot_bytes(const ls_shape *shape)
{
    return ls_whole_lines((size_t)shape->widest * sizeof(ls_word));
}

size_t ls_tally_bytes(const ls_shape *shape)
{
    size_t counters = (size_t)(shape->vertex_count - shape->participants);
    return counters * (slot_bytes(shape) + ls_line_bytes());
}

ls_word *ls_tally_slots(const ls_tally *tally, int counter)
{
    return (ls_word *)(tally->memory +
                       (size_t)(counter - tally->shape->participants) * tally->stride);
}

ls_word *ls_tally_wake_up(const ls_tally *tally, int counter)
{
    return (ls_word *)((char *)ls_tally_slots(tally, counter) + tally->wake_up_offset);
}

ls_tally ls_tally_open(void *memory, const ls_shape *shape, int self)
{
    int root = shape->vertex_count - 1;
    ls_tally tally = {.root_fan_in = shape->vertices[root].fan_in,
                      .first_counter = shape->vertices[self].parent,
                      .root = root,
                      .stop = root,
                      .memory = memory,
                      .stride = slot_bytes(shape) + ls_line_bytes(),
                      .wake_up_offset = slot_bytes(shape),
                      .shape = shape};
    tally.own_slot = ls_tally_slots(&tally, tally.first_counter) + shape->vertices[self].slot;
    tally.root_slots = ls_tally_slots(&tally, root);
    return tally;
}

void ls_tally_format(void *memory, const ls_shape *shape)
{
    ls_tally tally = ls_tally_open(memory, shape, 0);
    for (int counter = shape->participants; counter < shape->vertex_count; counter++) {
        for (int slot = 0; slot < shape->vertices[counter].fan_in; slot++)
            atomic_init(&ls_tally_slots(&tally, counter)[slot], LS_EPISODE_ORIGIN);
        atomic_init(ls_tally_wake_up(&tally, counter), LS_EPISODE_ORIGIN);
    }
}

/* Call after writing one of the counter's slots. */
static bool filled(const ls_tally *tally, int counter, ls_episode episode)
{
    /* Of two siblings that write and then read, at least one must see the other. Release and
     * acquire alone would let both miss. */
    atomic_thread_fence(memory_order_seq_cst);
    return ls_slots_reached(ls_tally_slots(tally, counter), tally->shape->vertices[counter].fan_in,
                            episode);
}

void ls_tally_arrive(ls_tally *tally, ls_episode episode)
{
    ls_word_publish(tally->own_slot, episode);
    int counter = tally->first_counter;
    while (counter != tally->root && filled(tally, counter, episode)) {
        /* A plain store will do. Siblings that tie store the same number, and a slow carrier
         * cannot undo the next episode, which needs the carrier's own next arrival. */
        const ls_vertex *vertex = &tally->shape->vertices[counter];
        ls_word_publish(ls_tally_slots(tally, vertex->parent) + vertex->slot, episode);
        counter = vertex->parent;
    }
    tally->stop = counter;
}

bool ls_tally_arrived_last(const ls_tally *tally, ls_episode episode)
{
    return tally->stop == tally->root && filled(tally, tally->root, episode);
}

static void relay_below(const ls_tally *tally, int counter, ls_episode episode)
{
    if (counter == tally->stop)
        return;
    relay_below(tally, tally->shape->vertices[counter].parent, episode);
    ls_word_publish(ls_tally_wake_up(tally, counter), episode);
}

void ls_tally_relay(const ls_tally *tally, ls_episode episode)
{
    relay_below(tally, tally->first_counter, episode);
}
