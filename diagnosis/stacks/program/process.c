#include "diagnosis/stacks/program/process.h"

#include <dwarf.h>
#include <elfutils/libdwfl.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* A frame pointer is not searched for in more of the stack than the usual limit on its size. */
enum { LARGEST_FRAME_BYTES = 8 << 20 };

struct ls_process {
    pid_t tid;
    Dwfl *session;
    int memory;
    bool is_attached; /* to the callbacks below, not by ptrace */

    /* The unwinding that is under way. */
    const ls_snapshot *snapshot;
    uint64_t frame_pointer; /* one that was found by search, or 0 */
    uint64_t highest_read;
    uint64_t *addresses;
    int count, capacity;
};

/* Opens a module's file as the process sees it, which may be in a container. Returns -1 if it is no
 * regular file. The program itself stays readable after it was deleted or built anew. */
static int open_module(const ls_process *process, const char *name)
{
    char path[PATH_MAX + 32], program[PATH_MAX] = "";
    snprintf(path, sizeof path, "/proc/%d/exe", process->tid);
    if (readlink(path, program, sizeof program - 1) < 0 || strcmp(program, name) != 0)
        snprintf(path, sizeof path, "/proc/%d/root%s", process->tid, name);
    struct stat file;
    bool is_regular = *name == '/' && stat(path, &file) == 0 && S_ISREG(file.st_mode);
    return is_regular ? open(path, O_RDONLY | O_CLOEXEC) : -1;
}

/* libdw's callbacks take no argument of ours, so they find the process here. */
static const ls_process *unwound_process;

static int find_elf(Dwfl_Module *module, void **data, const char *name, Dwarf_Addr base,
                    char **file_name, Elf **elf)
{
    int descriptor = open_module(unwound_process, name);
    /* libdw can recover the vDSO and a deleted library from memory. */
    return descriptor >= 0 ? descriptor
                           : dwfl_linux_proc_find_elf(module, data, name, base, file_name, elf);
}

/* Unwinding needs no debug files, and loading them again for every process would be slow. */
static int find_no_debug_file(Dwfl_Module *module, void **data, const char *name, Dwarf_Addr base,
                              const char *file, const char *link, GElf_Word checksum, char **found)
{
    (void)module, (void)data, (void)name, (void)base, (void)file, (void)link, (void)checksum;
    *found = NULL;
    return -1;
}

ls_process *ls_process_open(pid_t tid)
{
    static const Dwfl_Callbacks callbacks = {.find_elf = find_elf,
                                             .find_debuginfo = find_no_debug_file};
    ls_process *process = malloc(sizeof *process);
    if (!process)
        return NULL;
    *process = (ls_process){.tid = tid, .session = dwfl_begin(&callbacks)};
    process->memory = ls_open_memory(tid);
    if (process->session && dwfl_linux_proc_report(process->session, tid) == 0 &&
        dwfl_report_end(process->session, NULL, NULL) == 0)
        return process;
    ls_process_close(process);
    return NULL;
}

void ls_process_close(ls_process *process)
{
    if (!process)
        return;
    dwfl_end(process->session);
    if (process->memory >= 0)
        close(process->memory);
    free(process);
}

/* libdw finds the nearest module even for an address beyond its end. */
static Dwfl_Module *module_at(const ls_process *process, uint64_t address)
{
    Dwfl_Module *module = dwfl_addrmodule(process->session, address);
    Dwarf_Addr start = 0, end = 0;
    dwfl_module_info(module, NULL, &start, &end, NULL, NULL, NULL, NULL);
    return start <= address && address < end ? module : NULL;
}

const ls_code *ls_process_code_at(ls_process *process, uint64_t address)
{
    void **file;
    Dwarf_Addr start;
    const char *name =
        dwfl_module_info(module_at(process, address), &file, &start, NULL, NULL, NULL, NULL, NULL);
    if (!name)
        return NULL;
    if (!*file)
        *file = ls_module_file_of(name, open_module(process, name));
    return *file ? ls_code_at(*file, address - start) : NULL;
}

const ls_code *ls_process_callee_at(ls_process *process, uint64_t address)
{
    uint64_t target;
    ls_decode_call(process->memory, address + 1, &target);
    const ls_code *callee = ls_process_code_at(process, target);
    if (callee && callee->kind == LS_MODULE_PROGRAM &&
        (target = ls_decode_tail_call(process->memory, target, callee->symbol_bytes)))
        return ls_process_code_at(process, target);
    return callee;
}

/* Beyond the copy it reads the live stack, whose outer frames seldom change. */
static bool read_stack(const ls_process *process, uint64_t address, uint64_t *word)
{
    const ls_snapshot *snapshot = process->snapshot;
    uint64_t offset = address - snapshot->registers.values[LS_STACK_POINTER];
    if (offset >= snapshot->stack_bytes || snapshot->stack_bytes - offset < sizeof *word)
        return pread(process->memory, word, sizeof *word, (off_t)address) == sizeof *word;
    memcpy(word, snapshot->stack + offset, sizeof *word);
    return true;
}

static bool read_word(Dwfl *session, Dwarf_Addr address, Dwarf_Word *word, void *argument)
{
    (void)session;
    ls_process *process = argument;
    if (address > process->highest_read)
        process->highest_read = address;
    if (!read_stack(process, address, word))
        return false;
    *word = ls_plain_address(*word);
    return true;
}

static pid_t only_thread(Dwfl *session, void *process, void **thread_argument)
{
    (void)session;
    bool is_first = !*thread_argument;
    *thread_argument = process;
    return is_first ? ((ls_process *)process)->tid : 0;
}

static bool set_registers(Dwfl_Thread *thread, void *argument)
{
    const ls_process *process = argument;
    const ls_registers *registers = &process->snapshot->registers;
    dwfl_thread_state_register_pc(thread, registers->program_counter);
    if (registers->has_all)
        return dwfl_thread_state_registers(thread, 0, LS_REGISTER_COUNT, registers->values);
    dwfl_thread_state_registers(thread, LS_FIRST_ARGUMENT, 1,
                                &registers->values[LS_FIRST_ARGUMENT]);
    if (process->frame_pointer)
        dwfl_thread_state_registers(thread, LS_FRAME_POINTER, 1, &process->frame_pointer);
    return dwfl_thread_state_registers(thread, LS_STACK_POINTER, 1,
                                       &registers->values[LS_STACK_POINTER]);
}

static int add_frame(Dwfl_Frame *frame, void *argument)
{
    ls_process *process = argument;
    Dwarf_Addr address;
    bool was_interrupted; /* as opposed to having made a call */
    if (process->count == process->capacity || !dwfl_frame_pc(frame, &address, &was_interrupted))
        return DWARF_CB_ABORT;
    process->addresses[process->count++] = address - !was_interrupted;
    return DWARF_CB_OK;
}

static void unwind(ls_process *process, uint64_t frame_pointer)
{
    process->frame_pointer = frame_pointer;
    process->highest_read = process->snapshot->registers.values[LS_STACK_POINTER] - 8;
    process->count = 0;
    dwfl_getthread_frames(process->session, process->tid, add_frame, process);
}

/* Whether the code at the address finds its own frame by the frame pointer, as at -O0. */
static bool needs_frame_pointer(const ls_process *process, uint64_t address)
{
    Dwarf_Addr bias;
    Dwarf_CFI *table = dwfl_module_eh_cfi(module_at(process, address), &bias);
    Dwarf_Frame *rules = NULL;
    Dwarf_Op *rule;
    size_t length;
    bool needs = table && dwarf_cfi_addrframe(table, address - bias, &rules) == 0 &&
                 dwarf_frame_cfa(rules, &rule, &length) == 0 && length > 0 &&
                 rule->atom == DW_OP_bregx && (int)rule->number == LS_FRAME_POINTER;
    free(rules);
    return needs;
}

/* Whether the frames found are a whole stack: each one made a call, and the C library made one of
 * the first two. */
static bool is_whole_stack(ls_process *process)
{
    bool starts_in_runtime = false;
    for (int i = process->count - 1; i > 0; i--) {
        uint64_t target;
        const ls_code *code = ls_process_code_at(process, process->addresses[i]);
        if (!code || !ls_decode_call(process->memory, process->addresses[i] + 1, &target))
            return false;
        starts_in_runtime |= i >= process->count - 2 && code->kind == LS_MODULE_RUNTIME;
    }
    return starts_in_runtime &&
           !needs_frame_pointer(process, process->addresses[process->count - 1]);
}

/* The frame pointer of a sleeping thread is unknown, but it points just below the return address
 * of its function. Earlier calls have left other return addresses on the stack, so one counts only
 * if its call names this function, or may have led here and gives a whole stack. 0 if none does. */
static uint64_t search_frame_pointer(ls_process *process, uint64_t address)
{
    const ls_code *code = ls_process_code_at(process, address);
    uint64_t first = process->highest_read + 16, return_address, target;
    for (uint64_t slot = first; code && slot < first + LARGEST_FRAME_BYTES; slot += 8) {
        if (!read_stack(process, slot, &return_address))
            break;
        if (!module_at(process, return_address) ||
            !ls_decode_call(process->memory, return_address, &target))
            continue;
        if (target && *code->symbol) {
            if (target == address - code->offset_in_symbol)
                return slot - 8;
        } else if (!target || module_at(process, target) == module_at(process, address)) {
            unwind(process, slot - 8);
            if (is_whole_stack(process))
                return slot - 8;
        }
    }
    return 0;
}

int ls_process_unwind(ls_process *process, const ls_snapshot *snapshot, uint64_t *addresses,
                      int capacity)
{
    static const Dwfl_Thread_Callbacks callbacks = {.next_thread = only_thread,
                                                    .memory_read = read_word,
                                                    .set_initial_registers = set_registers};
    unwound_process = process;
    if (!process->is_attached)
        process->is_attached =
            dwfl_attach_state(process->session, NULL, process->tid, &callbacks, process);
    process->snapshot = snapshot;
    process->addresses = addresses;
    process->capacity = capacity;
    unwind(process, 0);
    if (!snapshot->registers.has_all && process->count > 0 &&
        needs_frame_pointer(process, addresses[process->count - 1]))
        unwind(process, search_frame_pointer(process, addresses[process->count - 1]));
    return process->count;
}
