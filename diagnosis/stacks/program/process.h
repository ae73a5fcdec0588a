/* The modules and memory of a process that is being read, and the unwinding of its stacks. */
#ifndef LS_PROCESS_H
#define LS_PROCESS_H

#include "diagnosis/stacks/program/names.h"
#include "diagnosis/stacks/program/snapshot.h"

typedef struct ls_process ls_process;

/* Takes any live thread of the process. NULL if the list of its modules cannot be read. */
ls_process *ls_process_open(pid_t tid);
void ls_process_close(ls_process *process);

/* Names an address of the process. NULL if it lies in no module. */
const ls_code *ls_process_code_at(ls_process *process, uint64_t address);

/* Names the function that the call instruction around the address calls, or the one that this goes
 * on to in a tail call. NULL if unknown. */
const ls_code *ls_process_callee_at(ls_process *process, uint64_t address);

/* Fills in one address per frame, innermost first: where the thread is, and then the last byte of
 * each call instruction that led there. Returns their number. */
int ls_process_unwind(ls_process *process, const ls_snapshot *snapshot, uint64_t *addresses,
                      int capacity);

#endif
