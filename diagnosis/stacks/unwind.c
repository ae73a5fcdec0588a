#include "diagnosis/stacks/unwind.h"

#ifdef HAS_LIBDW
#include "diagnosis/stacks/libdw.h"

#include <fcntl.h>
#include <unistd.h>

/* DWARF's number for it. */
#if defined(__x86_64__)
enum { STACK_POINTER = 7 };
#elif defined(__aarch64__)
enum { STACK_POINTER = 31 };
#else
enum { STACK_POINTER = 1 };
#endif

typedef struct {
    Dwarf_Word stack_pointer, program_counter;
    int memory;
    void **frames;
    int count, capacity;
} unwinding;

static pid_t only_thread(Dwfl *session, void *state, void **thread_state)
{
    (void)session;
    return *thread_state ? 0 : (*thread_state = state, 1);
}

/* Through the kernel, because the thread may run on and leave us with a bad address. */
static bool read_word(Dwfl *session, Dwarf_Addr address, Dwarf_Word *word, void *state)
{
    (void)session;
    return pread(((unwinding *)state)->memory, word, sizeof *word, (off_t)address) == sizeof *word;
}

static bool set_registers(Dwfl_Thread *thread, void *thread_state)
{
    const unwinding *state = thread_state;
    libdw.dwfl_thread_state_register_pc(thread, state->program_counter);
    return libdw.dwfl_thread_state_registers(thread, STACK_POINTER, 1, &state->stack_pointer);
}

static int add_frame(Dwfl_Frame *frame, void *argument)
{
    unwinding *state = argument;
    Dwarf_Addr address;
    if (state->count == state->capacity || !libdw.dwfl_frame_pc(frame, &address, NULL))
        return DWARF_CB_ABORT;
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): it is an address in this process */
    state->frames[state->count++] = (void *)(uintptr_t)address;
    return DWARF_CB_OK;
}

int ls_unwind(uintptr_t stack_pointer, uintptr_t program_counter, void **frames, int capacity)
{
    static const Dwfl_Thread_Callbacks callbacks = {.next_thread = only_thread,
                                                    .memory_read = read_word,
                                                    .set_initial_registers = set_registers};
    unwinding state = {
        stack_pointer, program_counter, open("/proc/self/mem", O_RDONLY | O_CLOEXEC), frames, 0,
        capacity};
    if (state.memory < 0)
        return 0;
    Dwfl *session = ls_libdw_begin();
    if (session && libdw.dwfl_attach_state(session, NULL, 1, &callbacks, &state))
        libdw.dwfl_getthread_frames(session, 1, add_frame, &state);
    if (session)
        libdw.dwfl_end(session);
    close(state.memory);
    return state.count;
}

#else

int ls_unwind(uintptr_t stack_pointer, uintptr_t program_counter, void **frames, int capacity)
{
    (void)stack_pointer, (void)program_counter, (void)frames, (void)capacity;
    return 0;
}

#endif
