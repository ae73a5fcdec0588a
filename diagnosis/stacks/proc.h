/* Reads what /proc says about a process or thread. None of it disturbs that process. */
#ifndef LS_PROC_H
#define LS_PROC_H

#include "diagnosis/stacks/thread_place.h"

#include <sys/types.h>

/* Reads the start of a file in the thread's folder as a string. On failure it sets errno. */
bool ls_proc_read(pid_t pid, pid_t tid, const char *file, char *text, size_t size);

/* Reads the rest of an open file into a string that the caller frees. NULL on failure. */
char *ls_read_to_end(int descriptor, size_t *length);

typedef struct {
    ls_thread_state state;
    pid_t parent;
    long user_ticks, system_ticks; /* CPU time, in hundredths of a second */
    long long start_time;          /* since the host started, in the same unit */
} ls_proc_stat;

/* A thread that does not exist counts as ended. */
ls_proc_stat ls_proc_stat_of(pid_t pid, pid_t tid);

/* The number on one line of the thread's status file, such as "TracerPid". -1 if there is none. */
long ls_proc_status_number(pid_t pid, pid_t tid, const char *name);

/* Whether a signal or a debugger has stopped the process. */
bool ls_proc_is_stopped(pid_t pid);

#endif
