/* Loads libdw, and unwinds with it. */
#include "hybrid/diagnosis/symbols.h"

#ifdef HAS_LIBDW
#include "hybrid/diagnosis/libdw.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

struct ls_libdw libdw;
static bool loaded;
static Dwfl_Callbacks file_callbacks;

static int find_nothing(Dwfl_Module *module, void **data, const char *name, Dwarf_Addr base,
                        /* NOLINTNEXTLINE(readability-non-const-parameter): libdw fixes it */
                        const char *file, const char *link, GElf_Word checksum, char **found)
{
    (void)module, (void)data, (void)name, (void)base, (void)file, (void)link, (void)checksum,
        (void)found;
    return -1;
}

static void load(void)
{
    void *library = dlopen("libdw.so.1", RTLD_NOW | RTLD_LOCAL);
    loaded = library != NULL;
#define LOAD(name) loaded = loaded && (libdw.name = (__typeof__(libdw.name))dlsym(library, #name));
    LS_LIBDW_CALLS(LOAD)
    /* With a debuginfod server set, every rank would download from it. */
    file_callbacks.find_debuginfo =
        getenv("DEBUGINFOD_URLS") ? find_nothing : libdw.dwfl_standard_find_debuginfo;
    file_callbacks.find_elf = libdw.dwfl_linux_proc_find_elf;
}

ls_symbols *ls_symbols_open(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, load);
    FILE *maps = loaded ? fopen("/proc/self/maps", "re") : NULL;
    Dwfl *session = maps ? libdw.dwfl_begin(&file_callbacks) : NULL;
    if (session) {
        libdw.dwfl_linux_proc_maps_report(session, maps);
        libdw.dwfl_report_end(session, NULL, NULL);
    }
    if (maps)
        fclose(maps);
    return (ls_symbols *)session;
}

void ls_symbols_close(ls_symbols *symbols)
{
    if (symbols)
        libdw.dwfl_end((Dwfl *)symbols);
}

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

int ls_symbols_unwind(uintptr_t stack_pointer, uintptr_t program_counter, void **frames,
                      int capacity)
{
    static const Dwfl_Thread_Callbacks callbacks = {.next_thread = only_thread,
                                                    .memory_read = read_word,
                                                    .set_initial_registers = set_registers};
    unwinding state = {
        stack_pointer, program_counter, open("/proc/self/mem", O_RDONLY | O_CLOEXEC), frames, 0,
        capacity};
    if (state.memory < 0)
        return 0;
    ls_symbols *symbols = ls_symbols_open();
    if (symbols && libdw.dwfl_attach_state((Dwfl *)symbols, NULL, 1, &callbacks, &state))
        libdw.dwfl_getthread_frames((Dwfl *)symbols, 1, add_frame, &state);
    ls_symbols_close(symbols);
    close(state.memory);
    return state.count;
}

#else

ls_symbols *ls_symbols_open(void)
{
    return NULL;
}

void ls_symbols_close(ls_symbols *symbols)
{
    (void)symbols;
}

int ls_symbols_unwind(uintptr_t stack_pointer, uintptr_t program_counter, void **frames,
                      int capacity)
{
    (void)stack_pointer, (void)program_counter, (void)frames, (void)capacity;
    return 0;
}

#endif
