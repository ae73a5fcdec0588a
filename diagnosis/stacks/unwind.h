/* The stack of a thread that is blocked in the kernel, taken without disturbing it. */
#ifndef LS_UNWIND_H
#define LS_UNWIND_H

#include <stdint.h>

/* Goes as far as these two registers allow. Returns the number of frames: none without libdw. */
int ls_unwind(uintptr_t stack_pointer, uintptr_t program_counter, void **frames, int capacity);

#endif
