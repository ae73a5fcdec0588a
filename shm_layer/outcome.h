#ifndef LS_OUTCOME_H
#define LS_OUTCOME_H

/* What a poll found. The positive values say what is still awaited, and so how best to wait. */
typedef enum {
    LS_OUT_OF_MEMORY = -3,
    LS_TRANSPORT_FAILED = -2,
    LS_GAVE_UP = -1,
    LS_DONE = 0,
    LS_AWAITS_ARRIVAL,
    LS_AWAITS_RELEASE,
    LS_AWAITS_MESSAGE
} ls_outcome;

#endif
