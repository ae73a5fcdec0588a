/* Measured choices per node count and ranks per node, as lockstep-sweep writes them:
 * "v1,NODESxRANKS:TRANSPORT:ALGORITHM:RADIX,..." with a transport of shm or p2p. Format v2 also has
 * rules of the form NODESxRANKS:stock. */
#ifndef LS_TUNING_H
#define LS_TUNING_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    int nodes;
    int ranks_per_node;
    int stock;
    int shm;
    int algorithm;
    int radix;
} ls_rule;

typedef struct {
    ls_rule *rules;
    int count;
} ls_tuning;

/* On failure returns false and describes the fault. */
bool ls_tuning_parse(const char *text, ls_tuning *tuning, char *fault, size_t fault_size);
void ls_tuning_free(ls_tuning *tuning);

/* The rule of the nearest measured size, or NULL if none is within a factor of two in both
 * numbers. One is never near several, of nodes or of ranks per node. */
const ls_rule *ls_tuning_match(const ls_tuning *tuning, int nodes, int ranks_per_node);

#endif
