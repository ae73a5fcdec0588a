/* Unwinding takes as long as dozens of barriers. So it is done once per site, and notes which stack
 * slots held the return addresses on the way through MPI. Later calls only check those slots. */
#include "diagnosis/report/call_site.h"

#include "diagnosis/stacks/place.h"
#include "diagnosis/stacks/symbols.h"
#include "hybrid/setup/text.h"

#include <dlfcn.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unwind.h>

enum { MOST_DEPTH = 12, MOST_PATHS = 32, TABLE_BITS = 12, TABLE_SIZE = 1 << TABLE_BITS };

/* One way through MPI. Slots count in words from the frame of ls_call_site_of_caller. */
typedef struct {
    size_t depth; /* so many return into MPI, and the next slot returns into the program */
    struct {
        size_t slot;
        uintptr_t address;
    } frames[MOST_DEPTH + 1];
} stack_path;

const ls_call_site ls_other_sites = {.text = "(other sites)"};

/* Both only grow, and an entry is complete before it is published, so readers take no lock. */
static stack_path paths[MOST_PATHS];
static atomic_int path_count;
static ls_call_site *_Atomic sites[TABLE_SIZE];
static int site_count;
static pthread_mutex_t writers_lock = PTHREAD_MUTEX_INITIALIZER;

/* The words lie in other functions' frames, which the sanitizers would object to. */
__attribute__((no_sanitize("address", "thread", "undefined"))) static inline uintptr_t
read_slot(const uintptr_t *slot)
{
    uintptr_t word = *(const volatile uintptr_t *)slot;
#ifdef __aarch64__
    word &= (UINT64_C(1) << 48) - 1; /* pointer authentication signs the upper bits */
#endif
    return word;
}

/* Returns the site or NULL, and in either case its index in the table. */
static inline ls_call_site *look_up(uintptr_t address, size_t *index)
{
    for (*index = address * UINT64_C(0x9e3779b97f4a7c15) >> (64 - TABLE_BITS);;
         *index = (*index + 1) % TABLE_SIZE) {
        ls_call_site *site = atomic_load_explicit(&sites[*index], memory_order_acquire);
        if (!site || (uintptr_t)site->return_address == address)
            return site;
    }
}

static uint32_t key_of(void *address)
{
    Dl_info found = {0};
    dladdr(address, &found);
    const char *module = ls_module_of(address);
    uint64_t hash = ls_hash(LS_HASH_START, module, strlen(module));
    return (uint32_t)ls_mix(hash, (uintptr_t)address - (uintptr_t)found.dli_fbase) | 1;
}

/* The slot of a return address into the frame whose stack pointer is `upper`. NULL if in doubt. */
static const uintptr_t *find_slot(const uintptr_t *lower, const uintptr_t *upper, uintptr_t address)
{
#if defined(__x86_64__)
    lower = upper - 1;
#elif defined(__powerpc64__)
    lower = upper + 2;
    upper = lower + 1;
#endif
    const uintptr_t *found = NULL;
    int matches = 0;
    for (; lower < upper; lower++)
        if (read_slot(lower) == address) {
            found = lower;
            matches++;
        }
    return matches == 1 ? found : NULL;
}

typedef struct {
    const uintptr_t *base, *previous;
    stack_path path;
    bool path_is_unknown;
    void *caller;
} unwinding;

static _Unwind_Reason_Code visit_frame(struct _Unwind_Context *context, void *argument)
{
    unwinding *state = argument;
    uintptr_t address = _Unwind_GetIP(context);
    /* NOLINTBEGIN(performance-no-int-to-ptr): they are addresses in this process */
    const uintptr_t *stack_pointer = (const uintptr_t *)_Unwind_GetCFA(context);
    void *code = (void *)address;
    /* NOLINTEND(performance-no-int-to-ptr) */
    if (stack_pointer <= state->base)
        return _URC_NO_REASON;
    stack_path *path = &state->path;
    const uintptr_t *slot = find_slot(state->previous, stack_pointer, address);
    state->previous = stack_pointer;
    state->path_is_unknown |= !slot || path->depth > MOST_DEPTH;
    bool inside = ls_is_inside_mpi(code);
    if (!state->path_is_unknown) {
        path->frames[path->depth].slot = (size_t)(slot - state->base);
        path->frames[path->depth].address = inside ? address : 0;
    }
    path->depth += inside;
    state->caller = inside ? NULL : code;
    return inside ? _URC_NO_REASON : _URC_END_OF_STACK;
}

static void add_path(const stack_path *path)
{
    int count = path_count;
    for (int i = 0; i < count; i++)
        if (memcmp(&paths[i], path, sizeof *path) == 0)
            return;
    if (count < MOST_PATHS) {
        paths[count] = *path;
        path_count = count + 1;
    }
}

__attribute__((noinline, cold)) static void unwind(const uintptr_t *base,
                                                   const ls_call_site **result)
{
    unwinding state = {.base = base, .previous = base};
    _Unwind_Backtrace(visit_frame, &state);
    if (!state.caller)
        return;
    uint32_t key = key_of(state.caller);
    pthread_mutex_lock(&writers_lock);
    if (!state.path_is_unknown)
        add_path(&state.path);
    size_t index;
    ls_call_site *site = look_up((uintptr_t)state.caller, &index);
    if (!site && site_count < TABLE_SIZE / 2 && (site = malloc(sizeof *site))) {
        *site = (ls_call_site){.return_address = state.caller, .key = key};
        sites[index] = site;
        site_count++;
    }
    pthread_mutex_unlock(&writers_lock);
    if (site)
        *result = site;
}

__attribute__((noinline)) const ls_call_site *ls_call_site_of_caller(void)
{
    const uintptr_t *base = __builtin_frame_address(0);
    int count = atomic_load_explicit(&path_count, memory_order_acquire);
    /* Newest first, because the oldest is that of a communicator's first call. */
    for (int i = count - 1; i >= 0; i--) {
        const stack_path *path = &paths[i];
        /* Each match shows whose frame comes next, so no read goes beyond the live frames. */
        size_t depth = 0, index;
        while (depth < path->depth &&
               read_slot(base + path->frames[depth].slot) == path->frames[depth].address)
            depth++;
        const ls_call_site *site = depth == path->depth
                                       ? look_up(read_slot(base + path->frames[depth].slot), &index)
                                       : NULL;
        if (site)
            return site;
    }
    /* Through a local, which rules out a tail call: this frame must stay while it is measured. */
    const ls_call_site *found = &ls_other_sites;
    unwind(base, &found);
    return found;
}

static void describe(ls_symbols *symbols, ls_call_site *site)
{
    ls_frame frame = {.position = "(unloaded library)"};
    if (key_of(site->return_address) == site->key)
        ls_symbols_resolve(symbols, site->return_address, &frame, 1);
    if (*frame.function)
        snprintf(site->text, sizeof site->text, "%.54s (%.70s)", frame.function, frame.position);
    else
        snprintf(site->text, sizeof site->text, "%s", frame.position);
}

void ls_call_sites_describe(void)
{
    pthread_mutex_lock(&writers_lock);
    ls_symbols *symbols = site_count > 0 ? ls_symbols_open() : NULL;
    for (size_t i = 0; i < TABLE_SIZE; i++)
        if (sites[i])
            describe(symbols, sites[i]);
    ls_symbols_close(symbols);
    pthread_mutex_unlock(&writers_lock);
}
