/* Runs a schedule over shared memory. Each participant owns one flag, which says how far it has
 * come: a round's signals are one store, and an await polls the peer's flag. Flags only grow,
 * so they need no reset, and a peer that is an episode ahead erases nothing. */
#ifndef LS_FLAGS_H
#define LS_FLAGS_H

#include "schedule/schedule.h"
#include "shm_layer/episode.h"

#include <stddef.h>

typedef struct {
    char *memory;
    size_t stride;
    int self;
    ls_schedule schedule;
    ls_episode episode;
    int next_move;
} ls_flags;

size_t ls_flags_bytes(int participants);
void ls_flags_format(void *memory, int participants);

/* The result owns the schedule. */
ls_flags ls_flags_open(void *memory, int self, int participants, ls_schedule schedule);

/* Makes the episode's moves up to the first await that is not met. Returns true at the end of
 * the schedule. Sets *signalled if it wrote the flag. */
bool ls_flags_advance(ls_flags *flags, ls_episode episode, bool *signalled);

#endif
