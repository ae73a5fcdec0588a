/* How many messages the program has sent to each process of its node since their last barrier.
 * A front reports the program's sends here, under its own number for each process. */
#ifndef LS_SEND_COUNTS_H
#define LS_SEND_COUNTS_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

typedef struct ls_send_count {
    uint64_t process;
    atomic_uint sent;
    atomic_bool connected; /* a marker has been sent there */
    atomic_bool has_persistent_sends;
    struct ls_send_count *next, *next_persistent;
} ls_send_count;

/* Changes with every send that is counted. */
extern atomic_uint ls_sends_counted;

/* For a front to set, if several threads may send at once. */
extern bool ls_sends_are_concurrent;

/* Sends to this process are counted from now on. NULL when out of memory. */
ls_send_count *ls_send_count_for(uint64_t process);

void ls_count_send(uint64_t process);

/* A start does not show its destination, so it counts for all that persistent sends have had. */
void ls_note_persistent_send(uint64_t process);
void ls_count_starts(unsigned starts);

#endif
