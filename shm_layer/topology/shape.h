/* The shape of a tree of counters. */
#ifndef LS_SHAPE_H
#define LS_SHAPE_H

#include <stddef.h>
#include <stdint.h>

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

enum { LS_DOMAIN_DEPTH = 5 };

/* Where a participant runs. All zero if that is not known. */
typedef struct {
    uint16_t order;                    /* close cores have close numbers */
    uint16_t domains[LS_DOMAIN_DEPTH]; /* its package, NUMA node and cache, outermost first */
} ls_locality;

/* A tree of at most radix children per counter, in which one signal leaves each domain. Without
 * localities, participants are grouped by number. Release it with free. NULL if out of memory. */
ls_shape *ls_shape_create(const ls_locality *localities, int participants, int radix);

#endif
