/* The call stack of a thread of this process. */
#ifndef LS_STACK_H
#define LS_STACK_H

#include <stdbool.h>

enum { LS_MOST_FRAMES = 64 };

typedef struct {
    void *frames[LS_MOST_FRAMES]; /* return addresses, innermost first */
    int count;
    bool blocked; /* in a system call */
} ls_stack;

void ls_stack_of_caller(ls_stack *stack);

/* Interrupts no system call unless forced to, and then gets what can be had without. */
void ls_stack_of_thread(ls_stack *stack, int thread, bool forced);

/* As by SIGSTOP or a debugger. */
bool ls_process_is_stopped(int pid);

#endif
