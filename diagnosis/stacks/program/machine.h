/* All that the reader knows about particular processors. */
#ifndef LS_MACHINE_H
#define LS_MACHINE_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

/* DWARF's register numbers. A frame pointer is named only where it has to be searched for. */
#if defined(__x86_64__)
enum { LS_STACK_POINTER = 7, LS_FIRST_ARGUMENT = 5, LS_FRAME_POINTER = 6, LS_REGISTER_COUNT = 16 };
#elif defined(__aarch64__)
enum {
    LS_STACK_POINTER = 31,
    LS_FIRST_ARGUMENT = 0,
    LS_FRAME_POINTER = -1,
    LS_REGISTER_COUNT = 32
};
#else /* POWER */
enum { LS_STACK_POINTER = 1, LS_FIRST_ARGUMENT = 3, LS_FRAME_POINTER = -1, LS_REGISTER_COUNT = 66 };
#endif

typedef struct {
    uint64_t program_counter;
    uint64_t values[LS_REGISTER_COUNT]; /* by DWARF's numbers */
    bool has_all;                       /* otherwise just the stack pointer and first argument */
} ls_registers;

/* Reads the registers of a thread that the caller has stopped with ptrace. */
bool ls_read_registers(pid_t tid, ls_registers *registers);

/* If the caller's stop made a system call fail with EINTR, has the kernel make the call again. */
void ls_restart_interrupted_call(pid_t tid);

/* Strips what pointer authentication has added to a return address. */
uint64_t ls_plain_address(uint64_t address);

/* Whether a call instruction ends at the address, in the memory that the descriptor reads. If so,
 * `target` is the function called, beyond any PLT stub, or 0 if the instruction does not tell. */
bool ls_decode_call(int memory, uint64_t return_address, uint64_t *target);

/* The one function of another module that a short function jumps to in a tail call. 0 if there is
 * none, or more than one. */
uint64_t ls_decode_tail_call(int memory, uint64_t function, uint64_t bytes);

#endif
