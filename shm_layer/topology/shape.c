#include "shm_layer/topology/shape.h"

#include <stdlib.h>

ls_shape *ls_shape_new(int participants)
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

int ls_shape_join(ls_shape *shape, int *vertices, int count, int radix)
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

ls_shape *ls_shape_plain(int participants, int radix)
{
    int *vertices = calloc((size_t)participants, sizeof *vertices);
    ls_shape *shape = vertices ? ls_shape_new(participants) : NULL;
    if (shape) {
        for (int i = 0; i < participants; i++)
            vertices[i] = i;
        ls_shape_join(shape, vertices, participants, radix);
    }
    free(vertices);
    return shape;
}

size_t ls_shape_bytes(const ls_shape *shape)
{
    return sizeof *shape + (size_t)shape->vertex_count * sizeof(ls_vertex);
}
