/* The shape of a tree of counters. It holds no pointers, so it can live in a segment. */
#ifndef LS_SHAPE_H
#define LS_SHAPE_H

#include <stddef.h>

enum { LS_NO_PARENT = -1 };

typedef struct {
    int parent;
    int position; /* among the parent's children */
    int fan_in;   /* 0 for a participant */
} ls_vertex;

/* The participants are the first vertices. The counters follow, with the root last. */
typedef struct {
    int participants;
    int vertex_count;
    int widest;
    ls_vertex vertices[];
} ls_shape;

/* Participants with no counter above them yet. Release it with free. NULL if out of memory. */
ls_shape *ls_shape_new(int participants);

/* Puts the vertices under an even tree of at most radix children per counter, keeping
 * neighbors in the list together. Returns the top vertex and overwrites the list. */
int ls_shape_join(ls_shape *shape, int *vertices, int count, int radix);

/* A tree over participants about whose places nothing is known. */
ls_shape *ls_shape_plain(int participants, int radix);

size_t ls_shape_bytes(const ls_shape *shape);

#endif
