/* The caller's own processes on this host, as /proc shows them. */
#ifndef LS_WHERE_PROCESSES_H
#define LS_WHERE_PROCESSES_H

#include <stdbool.h>
#include <stddef.h>
#include <sys/types.h>

/* The contents of a file, with a NUL after them. `bytes` is NULL if it could not be read. */
typedef struct {
    char *bytes;
    size_t length;
} file_contents;

typedef struct {
    pid_t pid, parent;
    long long start_time;
    char name[16]; /* the kernel's name for it, which is cut short */
    file_contents environment;
} process;

/* Lists them by pid when first called, and keeps the list. */
const process *own_processes(size_t *count);

/* NULL if the caller has no such process. */
const process *own_process(pid_t pid);

/* Reads a file of the process. It gives up after 3 s, as the kernel may hold a lock for ever. */
file_contents read_process_file(pid_t pid, const char *name);

/* The value that the process started with, or NULL. */
const char *variable_of(const process *owner, const char *name);

/* Whether it is mpirun, srun or the like, or one of their daemons. */
bool is_launcher(const process *candidate);

/* This host's name without its domain. */
const char *this_host(void);

#endif
