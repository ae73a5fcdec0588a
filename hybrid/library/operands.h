/* The arguments of a reduction, and the arithmetic on them. Threads and ranks use the same. */
#ifndef LS_OPERANDS_H
#define LS_OPERANDS_H

#include "hybrid/include/lockstep_threads.h"
#include "shm_layer/episode.h"

#include <math.h>

/* One thread's contribution, or the combination of several. */
typedef struct {
    ls_episode episode; /* the episode of the rank's serial level for which it was written */
    int error;          /* a lockstep_error, which makes the values void */
    int count;
    int type;
    int op;
    union {
        double real;
        int64_t integer;
    } values[LOCKSTEP_MOST_VALUES];
} ls_operands;

/* The result has the same bits if a and b change places, because an MPI may combine them in one
 * order on one rank and in the other on the next. So all NaNs become one, and -0 is below +0. */
static inline double ls_combine_reals(double a, double b, int op)
{
    if (isnan(a) || isnan(b))
        return NAN;
    if (op == LOCKSTEP_SUM)
        return a + b;
    bool a_is_lower = a < b || (a == b && signbit(a));
    return a_is_lower == (op == LOCKSTEP_MIN) ? a : b;
}

/* The sum is unsigned, so that an overflow wraps around instead of being undefined. */
static inline int64_t ls_combine_integers(int64_t a, int64_t b, int op)
{
    if (op == LOCKSTEP_SUM)
        return (int64_t)((uint64_t)a + (uint64_t)b);
    return (a < b) == (op == LOCKSTEP_MIN) ? a : b;
}

static inline bool ls_operands_match(const ls_operands *operands, int count, int type, int op)
{
    return operands->count == count && operands->type == type && operands->op == op;
}

/* A mismatch stays in the total through all later combinations, so every caller hears of it. */
static inline void ls_operands_combine(ls_operands *total, const ls_operands *next)
{
    if (next->error || !ls_operands_match(total, next->count, next->type, next->op))
        total->error = LOCKSTEP_ERR_MISMATCH;
    for (int i = 0; i < total->count && !total->error; i++) {
        if (total->type == LOCKSTEP_DOUBLE)
            total->values[i].real =
                ls_combine_reals(total->values[i].real, next->values[i].real, total->op);
        else
            total->values[i].integer =
                ls_combine_integers(total->values[i].integer, next->values[i].integer, total->op);
    }
}

#endif
