/* A barrier algorithm as data: whom one participant signals and awaits, in order. */
#ifndef LS_SCHEDULE_H
#define LS_SCHEDULE_H

#include <stdbool.h>

/* Twice the depth of a binary tree over INT_MAX participants fits below this. */
enum { LS_ROUND_LIMIT = 64 };

typedef enum { LS_SIGNAL, LS_AWAIT } ls_action;

/* A signal matches the peer's await of the same round. */
typedef struct {
    ls_action action;
    int peer;
    int round;
} ls_move;

/* Rounds never decrease along the moves, and a round's signals come before its awaits. */
typedef struct {
    ls_move *moves;
    int count;
    int capacity;
    int arrival_rounds; /* after this many, participant 0 knows that everyone has arrived */
    bool out_of_memory; /* once set it stays, so that builders need no error handling */
} ls_schedule;

void ls_schedule_add(ls_schedule *schedule, ls_action action, int peer, int round);

/* Drops the wake-up, for a level whose participant 0 has a higher level to pass first. */
void ls_schedule_keep_arrival(ls_schedule *schedule);

void ls_schedule_free(ls_schedule *schedule);

/* The smallest k with radix^k >= size. */
int ls_ceil_log(int size, int radix);

#endif
