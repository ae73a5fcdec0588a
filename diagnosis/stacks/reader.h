/* Tells where the threads of processes on this host are, by starting the stack reader on them.
 *
 * The reader is the program lockstep-stacks, built from program/. It alone uses ptrace and libdw.
 * Any thread may call these functions, and several at once. spawn.h says how the reader is started
 * without the calling program noticing. */
#ifndef LS_READER_H
#define LS_READER_H

#include "diagnosis/stacks/thread_place.h"

#include <sys/types.h>

/* A time limit that suffices on a loaded host. A reading usually takes a tenth of a second. */
enum { LS_READING_SECONDS = 10 };

typedef struct {
    ls_thread_place *threads; /* by process in the order asked for, each main thread first */
    int count;
    char *storage; /* holds the strings of `threads` */
} ls_places;

/* Reads the processes, which may include the caller's own, and returns at most a second after the
 * time limit. The calling thread and idle service threads are left out. Each process gets at least
 * one entry: if it could not be read, the entry has the cause and what is still known. The result
 * is empty only if memory ran out. Turn an entry into words with ls_place_write_text. */
ls_places ls_read_places(const pid_t *pids, int count, int seconds);

void ls_places_free(ls_places *places);

#endif
