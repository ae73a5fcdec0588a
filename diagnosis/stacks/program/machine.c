#include "diagnosis/stacks/program/machine.h"

#include <elf.h>
#include <errno.h>
#include <stddef.h>
#include <string.h>
#include <sys/ptrace.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <sys/user.h>
#include <unistd.h>

static bool get_register_set(pid_t tid, void *set, size_t size)
{
    struct iovec buffer = {set, size};
    return ptrace(PTRACE_GETREGSET, tid, (long)NT_PRSTATUS, &buffer) == 0 && buffer.iov_len == size;
}

uint64_t ls_plain_address(uint64_t address)
{
#ifdef __aarch64__
    address &= (UINT64_C(1) << 48) - 1;
#endif
    return address;
}

#if defined(__x86_64__)

bool ls_read_registers(pid_t tid, ls_registers *registers)
{
    struct user_regs_struct set;
    if (!get_register_set(tid, &set, sizeof set))
        return false;
    *registers =
        (ls_registers){set.rip,
                       {set.rax, set.rdx, set.rcx, set.rbx, set.rsi, set.rdi, set.rbp, set.rsp,
                        set.r8, set.r9, set.r10, set.r11, set.r12, set.r13, set.r14, set.r15},
                       true};
    return true;
}

void ls_restart_interrupted_call(pid_t tid)
{
    /* The kernel's code for "make the call again, or fail with EINTR if a signal handler runs". */
    enum { ERESTARTNOHAND = 514 };
    struct user_regs_struct set;
    /* A close that fails with EINTR has still closed its descriptor. */
    if (get_register_set(tid, &set, sizeof set) && (long)set.orig_rax >= 0 &&
        set.orig_rax != SYS_close && (long)set.rax == -EINTR)
        ptrace(PTRACE_POKEUSER, tid, offsetof(struct user, regs.rax), (long)-ERESTARTNOHAND);
}

/* The address that an instruction's last four bytes give, relative to the instruction's end. */
static uint64_t relative_to(uint64_t end_address, const unsigned char *end)
{
    int32_t distance;
    memcpy(&distance, end - sizeof distance, sizeof distance);
    return end_address + (uint64_t)(int64_t)distance;
}

static uint64_t read_pointer(int memory, uint64_t address)
{
    uint64_t pointer = 0;
    return pread(memory, &pointer, sizeof pointer, (off_t)address) == sizeof pointer ? pointer : 0;
}

/* A PLT stub is `jmp *slot(%rip)`, perhaps after endbr64 and a bnd prefix. */
static uint64_t follow_stub(int memory, uint64_t function)
{
    unsigned char code[11];
    if (pread(memory, code, sizeof code, (off_t)function) != sizeof code)
        return function;
    size_t jump = memcmp(code, "\xf3\x0f\x1e\xfa", 4) == 0 ? 4 : 0;
    jump += code[jump] == 0xf2;
    if (memcmp(code + jump, "\xff\x25", 2) != 0)
        return function;
    return read_pointer(memory, relative_to(function + jump + 6, code + jump + 6));
}

bool ls_decode_call(int memory, uint64_t return_address, uint64_t *target)
{
    unsigned char code[7];
    const unsigned char *end = code + sizeof code;
    *target = 0;
    if (pread(memory, code, sizeof code, (off_t)(return_address - sizeof code)) != sizeof code)
        return false;
    if (end[-5] == 0xe8) /* call function */
        *target = follow_stub(memory, relative_to(return_address, end));
    else if (end[-6] == 0xff && end[-5] == 0x15) /* call *slot(%rip) */
        *target = read_pointer(memory, relative_to(return_address, end));
    /* Any other indirect call is 0xff, a byte with 2 in its middle bits, and up to five more. */
    bool is_call = *target != 0;
    for (const unsigned char *start = code; start + 2 <= end; start++)
        is_call |= start[0] == 0xff && (start[1] >> 3 & 7) == 2;
    return is_call;
}

uint64_t ls_decode_tail_call(int memory, uint64_t function, uint64_t bytes)
{
    unsigned char code[1024];
    if (bytes > sizeof code || pread(memory, code, bytes, (off_t)function) != (ssize_t)bytes)
        return 0;
    uint64_t found = 0;
    for (size_t end = 5; end <= bytes; end++) {
        if (code[end - 5] != 0xe9) /* jmp function */
            continue;
        uint64_t stub = relative_to(function + end, code + end), target = follow_stub(memory, stub);
        if (target != stub && found && target != found)
            return 0;
        found = target != stub ? target : found;
    }
    return found;
}

#else

bool ls_read_registers(pid_t tid, ls_registers *registers)
{
    /* The kernel's set starts with the 32 general registers, and the program counter is next. */
    enum { GENERAL = 32, POWER_LINK_IN_SET = 36, POWER_LINK_IN_DWARF = 65 };
    uint64_t set[LS_REGISTER_COUNT == GENERAL ? GENERAL + 1 : POWER_LINK_IN_SET + 1];
    if (!get_register_set(tid, set, sizeof set))
        return false;
    *registers = (ls_registers){.program_counter = set[GENERAL], .has_all = true};
    memcpy(registers->values, set, GENERAL * sizeof *set);
#ifdef __powerpc64__
    registers->values[POWER_LINK_IN_DWARF] = set[POWER_LINK_IN_SET];
#endif
    return true;
}

/* Here the call's result has overwritten its first argument, so it cannot be made again. */
void ls_restart_interrupted_call(pid_t tid)
{
    (void)tid;
}

bool ls_decode_call(int memory, uint64_t return_address, uint64_t *target)
{
    (void)memory, (void)return_address;
    *target = 0;
    return false;
}

uint64_t ls_decode_tail_call(int memory, uint64_t function, uint64_t bytes)
{
    (void)memory, (void)function, (void)bytes;
    return 0;
}

#endif
