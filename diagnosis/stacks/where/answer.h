/* What one host says about its ranks. Each line starts with a word that tells it from a login
 * message, and has tabs between its fields:
 *
 *     @job    ID  RANKS_HERE  SIZE  LAUNCHER_TAGS  PROGRAM
 *     @rank   NUMBER  HOST  IS_MOVING  and then the line of thread_place.h
 *     @end */
#ifndef LS_WHERE_ANSWER_H
#define LS_WHERE_ANSWER_H

#include <stdbool.h>
#include <stdio.h>

/* With no job, lists the caller's jobs and reads none. With one, looks twice at each of its ranks,
 * within the time limit. `is_one_of_many` leaves out the ranks in containers that have another
 * host's name, for which that host answers. */
void write_answer(FILE *out, const char *job, int seconds, bool is_one_of_many);

#endif
