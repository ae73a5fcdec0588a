#include "shm_layer/counter_tree.h"

#include "shm_layer/topology/cache_line.h"

/* A counter is its flags, then its release word on a line that arrivals do not disturb. */
static size_t flag_bytes(const ls_shape *shape)
{
    return ls_whole_lines((size_t)shape->widest * sizeof(ls_word));
}

size_t ls_counter_tree_bytes(const ls_shape *shape)
{
    size_t counters = (size_t)(shape->vertex_count - shape->participants);
    return counters * (flag_bytes(shape) + ls_line_bytes());
}

ls_word *ls_counter_tree_flags(const ls_counter_tree *tree, int counter)
{
    return (ls_word *)(tree->memory + (size_t)(counter - tree->shape->participants) * tree->stride);
}

ls_word *ls_counter_tree_release(const ls_counter_tree *tree, int counter)
{
    return (ls_word *)((char *)ls_counter_tree_flags(tree, counter) + tree->release_offset);
}

ls_counter_tree ls_counter_tree_open(void *memory, const ls_shape *shape, int self)
{
    int root = shape->vertex_count - 1;
    ls_counter_tree tree = {.root_fan_in = shape->vertices[root].fan_in,
                            .first_counter = shape->vertices[self].parent,
                            .root = root,
                            .stop = root,
                            .memory = memory,
                            .stride = flag_bytes(shape) + ls_line_bytes(),
                            .release_offset = flag_bytes(shape),
                            .shape = shape};
    tree.own_flag =
        ls_counter_tree_flags(&tree, tree.first_counter) + shape->vertices[self].position;
    tree.root_flags = ls_counter_tree_flags(&tree, root);
    return tree;
}

void ls_counter_tree_format(void *memory, const ls_shape *shape)
{
    ls_counter_tree tree = ls_counter_tree_open(memory, shape, 0);
    for (int counter = shape->participants; counter < shape->vertex_count; counter++) {
        for (int flag = 0; flag < shape->vertices[counter].fan_in; flag++)
            atomic_init(&ls_counter_tree_flags(&tree, counter)[flag], LS_EPISODE_ORIGIN);
        atomic_init(ls_counter_tree_release(&tree, counter), LS_EPISODE_ORIGIN);
    }
}

/* Says whether all the counter's children have reached the episode. Call it after writing one of
 * their flags. */
static bool filled(const ls_counter_tree *tree, int counter, ls_episode episode)
{
    /* Of two siblings that write and then read, at least one must see the other. Release and
     * acquire alone would let both miss. */
    atomic_thread_fence(memory_order_seq_cst);
    return ls_flags_reached(ls_counter_tree_flags(tree, counter),
                            tree->shape->vertices[counter].fan_in, episode);
}

void ls_counter_tree_arrive(ls_counter_tree *tree, ls_episode episode)
{
    ls_word_publish(tree->own_flag, episode);
    int counter = tree->first_counter;
    while (counter != tree->root && filled(tree, counter, episode)) {
        /* A plain store will do. Siblings that tie store the same number, and a slow carrier
         * cannot undo the next episode, which needs the carrier's own next arrival. */
        const ls_vertex *vertex = &tree->shape->vertices[counter];
        ls_word_publish(ls_counter_tree_flags(tree, vertex->parent) + vertex->position, episode);
        counter = vertex->parent;
    }
    tree->stop = counter;
}

bool ls_counter_tree_arrived_last(const ls_counter_tree *tree, ls_episode episode)
{
    return tree->stop == tree->root && filled(tree, tree->root, episode);
}

static void relay_below(const ls_counter_tree *tree, int counter, ls_episode episode)
{
    if (counter == tree->stop)
        return;
    relay_below(tree, tree->shape->vertices[counter].parent, episode);
    ls_word_publish(ls_counter_tree_release(tree, counter), episode);
}

void ls_counter_tree_relay(const ls_counter_tree *tree, ls_episode episode)
{
    relay_below(tree, tree->first_counter, episode);
}
