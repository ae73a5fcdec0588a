/* The algorithms that parameters, options, the benchmark and the tests can name. */
#ifndef LS_ALGORITHMS_H
#define LS_ALGORITHMS_H

#include "schedule/schedule.h"

/* What runs the algorithm in shared memory. Over messages it is always the schedule. */
typedef enum {
    LS_PROTOCOL_FLAGS,       /* the schedule, over one flag per participant */
    LS_PROTOCOL_COUNTER,     /* one sense-reversing counter */
    LS_PROTOCOL_COUNTER_TREE /* a tree of counters that the last arriver climbs */
} ls_protocol;

/* The table: name, protocol, default radix (0 if it has none). Row x is built by x.c. */
#define LS_ALGORITHM_TABLE(ROW)                                                                    \
    ROW(centralized, LS_PROTOCOL_COUNTER, 0)                                                       \
    ROW(tournament, LS_PROTOCOL_FLAGS, 0)                                                          \
    ROW(dissemination, LS_PROTOCOL_FLAGS, 2)                                                       \
    ROW(butterfly, LS_PROTOCOL_FLAGS, 0)                                                           \
    ROW(tree, LS_PROTOCOL_COUNTER_TREE, 8)

typedef struct {
    int self;
    int size;
    int radix;
} ls_position;

#define LS_DECLARE_BUILDER(name, protocol, radix)                                                  \
    void ls_build_##name(ls_schedule *schedule, ls_position at);
LS_ALGORITHM_TABLE(LS_DECLARE_BUILDER)

#define LS_NUMBER_ROW(name, protocol, radix) LS_ALGORITHM_##name,
enum { LS_ALGORITHM_AUTO = -1, LS_ALGORITHM_TABLE(LS_NUMBER_ROW) LS_ALGORITHM_COUNT };

/* "auto, centralized, ..." as a string literal, for help texts. */
#define LS_LIST_ROW(name, protocol, radix) ", " #name
#define LS_ALGORITHM_NAMES "auto" LS_ALGORITHM_TABLE(LS_LIST_ROW)

typedef struct {
    const char *name;
    void (*build)(ls_schedule *, ls_position);
    ls_protocol protocol;
    int default_radix;
} ls_algorithm;

extern const ls_algorithm ls_algorithms[LS_ALGORITHM_COUNT];

/* Accepts "auto" too. Returns false for an unknown name. */
bool ls_algorithm_find(const char *name, int *algorithm);

static inline bool ls_radix_valid(int radix)
{
    return radix == 0 || radix >= 2;
}

/* Radix 0 takes the algorithm's default. Returns false when out of memory. */
bool ls_algorithm_schedule(int algorithm, ls_position at, ls_schedule *schedule);

#endif
