/* How many messages the program has sent to each process of this node. A front reports the
 * program's sends here, before it makes them. The counts only grow, so every barrier can tell what
 * was sent since its own last call. */
#ifndef LS_SEND_COUNTS_H
#define LS_SEND_COUNTS_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

typedef struct ls_send_count {
    uint64_t process;
    atomic_uint sent;
    atomic_bool has_persistent_sends;
    struct ls_send_count *next;
} ls_send_count;

/* This sum changes with every send that is counted. */
extern atomic_uint ls_sends_counted;

/* A front sets this if several threads may send at once. */
extern bool ls_sends_are_concurrent;

/* Sends to this process are counted from now on. Returns NULL when out of memory. */
ls_send_count *ls_send_count_for(uint64_t process);

/* The number of messages so far that may have gone to the process. */
unsigned ls_sends_to(const ls_send_count *count);

/* A send whose destination the front does not know counts for every process. */
#define LS_UNKNOWN_PROCESS UINT64_MAX
void ls_count_send(uint64_t process);

/* MPI_Start does not show its destination, so it counts for every process to which the program has
 * made a persistent send. */
void ls_note_persistent_send(uint64_t process);
void ls_count_starts(unsigned starts);

#endif
