/* Where one thread is: as a structure, as the line that carries it between processes, and in words.
 * All of its strings are printable UTF-8, because they have passed through ls_write_printable. */
#ifndef LS_THREAD_PLACE_H
#define LS_THREAD_PLACE_H

#include <stdbool.h>
#include <stdio.h>

typedef enum {
    LS_THREAD_RUNNING = 'R',
    LS_THREAD_SLEEPING = 'S',
    LS_THREAD_UNINTERRUPTIBLE = 'D',
    LS_THREAD_STOPPED = 'T', /* by a signal or a debugger */
    LS_THREAD_ENDED = 'Z',
} ls_thread_state;

/* As in "running" or "in uninterruptible sleep". */
const char *ls_thread_state_text(ls_thread_state state);

typedef struct {
    int pid;
    int tid;    /* the kernel's id of the thread */
    int number; /* the main thread is 1, and the others follow in the order of their creation */
    ls_thread_state state;
    const char *cause;  /* why the stack could not be read; empty if it was */
    const char *call;   /* such as "MPI_Recv"; "MPI" for an unknown call; empty outside MPI */
    const char *frames; /* such as "step (main.c:41)", innermost first, with tabs between */
} ls_thread_place;

/* Writes one of these, and with `tell_running` also "outside MPI and running, in ...":
 *     in MPI_Recv, from exchange_halo (halo.c:88), step (main.c:41)
 *     outside MPI, in refine (mesh.c:210), step (main.c:37)
 *     stopped, in MPI_Recv, from exchange_halo (halo.c:88), step (main.c:41)
 *     sleeping; no stack: libdw is missing
 * The thread's number is left to the caller, who should give it unless it is 1. */
void ls_place_write_text(FILE *out, const ls_thread_place *place, bool tell_running);

/* The line holds the members in order, with tabs between. Parsing takes a line without its newline,
 * cuts it up and points into it. */
void ls_place_write_line(FILE *out, const ls_thread_place *place);
bool ls_place_parse_line(char *line, ls_thread_place *place);

#endif
