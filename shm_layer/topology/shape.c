#include "shm_layer/topology/shape.h"

#include <stdlib.h>

static ls_shape *new_shape(int participants)
{
    /* Every counter has two children or more, so there are fewer counters than participants. */
    ls_shape *shape = malloc(sizeof *shape + 2 * (size_t)participants * sizeof(ls_vertex));
    if (!shape)
        return NULL;
    *shape = (ls_shape){.participants = participants, .vertex_count = participants};
    for (int i = 0; i < participants; i++)
        shape->vertices[i] = (ls_vertex){.parent = LS_NO_PARENT};
    return shape;
}

static int add_counter(ls_shape *shape, const int *children, int count)
{
    int counter = shape->vertex_count++;
    shape->vertices[counter] = (ls_vertex){.parent = LS_NO_PARENT, .fan_in = count};
    for (int position = 0; position < count; position++) {
        shape->vertices[children[position]].parent = counter;
        shape->vertices[children[position]].position = position;
    }
    if (count > shape->widest)
        shape->widest = count;
    return counter;
}

/* Puts the vertices under an even tree, keeping neighbors in the list together. Returns the top
 * vertex and overwrites the list. */
static int join(ls_shape *shape, int *vertices, int count, int radix)
{
    while (count > 1) {
        int groups = (count - 1) / radix + 1;
        for (int group = 0, next = 0; group < groups; group++) {
            int size = count / groups + (group < count % groups);
            vertices[group] = size > 1 ? add_counter(shape, vertices + next, size) : vertices[next];
            next += size;
        }
        count = groups;
    }
    return vertices[0];
}

static int by_order(const void *left, const void *right, void *localities)
{
    int a = *(const int *)left, b = *(const int *)right;
    int gap =
        ((const ls_locality *)localities)[a].order - ((const ls_locality *)localities)[b].order;
    return gap ? gap : a - b;
}

/* The participants are in order, and share their domains above this depth. */
static int join_domains(ls_shape *shape, const ls_locality *localities, int *participants,
                        int count, int depth, int radix)
{
    if (!localities || depth == LS_DOMAIN_DEPTH)
        return join(shape, participants, count, radix);
    int joined = 0;
    for (int first = 0, end; first < count; first = end) {
        uint16_t domain = localities[participants[first]].domains[depth];
        for (end = first + 1; domain && end < count; end++)
            if (localities[participants[end]].domains[depth] != domain)
                break;
        int top =
            join_domains(shape, localities, participants + first, end - first, depth + 1, radix);
        participants[joined++] = top;
    }
    return join(shape, participants, joined, radix);
}

ls_shape *ls_shape_create(const ls_locality *localities, int participants, int radix)
{
    int *vertices = calloc((size_t)participants, sizeof *vertices);
    ls_shape *shape = vertices ? new_shape(participants) : NULL;
    if (shape) {
        for (int i = 0; i < participants; i++)
            vertices[i] = i;
        if (localities)
            qsort_r(vertices, (size_t)participants, sizeof *vertices, by_order, (void *)localities);
        join_domains(shape, localities, vertices, participants, 0, radix);
    }
    free(vertices);
    return shape;
}
