/* Copies the registers and the top of the stack of each thread of a process, without harming it. */
#ifndef LS_SNAPSHOT_H
#define LS_SNAPSHOT_H

#include "diagnosis/stacks/program/machine.h"
#include "diagnosis/stacks/thread_place.h"

#include <pthread.h>

typedef struct {
    pid_t pid, tid;
    int number; /* as in ls_thread_place */
    ls_thread_state state;
    char cause[128]; /* why there is no copy; empty if there is one */
    ls_registers registers;
    char *stack; /* a copy of the memory from the stack pointer up */
    size_t stack_bytes;
} ls_snapshot;

typedef struct ls_snapshots ls_snapshots;

/* Starts on all threads but one, in the background, so that many processes can be copied at once.
 * The work takes at most two thirds of the time limit. NULL if memory ran out. */
ls_snapshots *ls_snapshots_begin(pid_t pid, pid_t skipped_tid, int seconds);

/* Waits for the next thread's snapshot, which lasts until the next call. NULL after the last. */
const ls_snapshot *ls_snapshots_next(ls_snapshots *all);

/* Opens the memory of a thread's process for pread. Returns -1 and sets errno on failure. */
int ls_open_memory(pid_t tid);

#endif
