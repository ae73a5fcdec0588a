/* Unwinding takes as long as dozens of barriers. So it is done once per site, and notes which stack
 * slots held the return addresses on the way. Later calls only read those slots.
 *
 * The notes form a tree. A node names a slot, and has a child for each word that was seen in it. A
 * return address tells whose frame comes next, and so where the next slot is. A frame that has a
 * frame pointer may vary in size, so the slot with that pointer is read first. Thus no read goes
 * beyond the live frames, and no word of the stack is ever followed as a pointer. */
#include "diagnosis/report/call_site.h"

#include "diagnosis/stacks/modules.h"
#include "hybrid/setup/text.h"

#include <dlfcn.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unwind.h>

enum { MOST_READS = 24, MOST_FRAME_SIZES = 32 };
enum { TABLE_BITS = 14, TABLE_SIZE = 1 << TABLE_BITS, MOST_NODES = TABLE_SIZE / 2 };

/* Slots count in words from the base, which is the frame of ls_call_site_of_caller. */
#define NO_SLOT UINT32_MAX

typedef struct {
    uintptr_t word; /* a return address, or a frame pointer less the base */
    uint32_t slot;
    bool is_frame_pointer;
    unsigned char frames_before; /* the frames of the site that earlier reads have shown */
} stack_read;

typedef struct node {
    uintptr_t word; /* what the parent's slot held */
    const struct node *parent;
    struct node *_Atomic latest_child;
    const ls_call_site *_Atomic site; /* the answer if no child matches; NULL means to unwind */
    _Atomic uint32_t slot;            /* NO_SLOT in a leaf */
    bool is_frame_pointer;
    int child_count;
} node;

const ls_call_site ls_other_sites = {.text = "(other sites)"};

/* The table finds a node by its parent and word. Nodes and sites are never removed. Each is filled
 * in before a release store publishes it, so readers need acquire order and no lock. */
static node *_Atomic table[TABLE_SIZE];
static node *_Atomic root;
static atomic_int node_count;
static ls_call_site *_Atomic newest_site;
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

/* Returns the child or NULL, and in either case its index in the table. */
static inline node *find_child(const node *parent, uintptr_t word, size_t *index)
{
    for (*index = (word + (uintptr_t)parent) * UINT64_C(0x9e3779b97f4a7c15) >> (64 - TABLE_BITS);;
         *index = (*index + 1) % TABLE_SIZE) {
        node *child = atomic_load_explicit(&table[*index], memory_order_acquire);
        if (!child || (child->word == word && child->parent == parent))
            return child;
    }
}

/* ---- Unwinding ---- */

/* One frame, which reaches from its own stack pointer up to its caller's. */
typedef struct {
    const uintptr_t *lower, *upper;
    const uintptr_t *pointer, *callers_pointer; /* the frame pointer's register, however used */
    uintptr_t return_address;
} frame;

typedef struct {
    const uintptr_t *base;
    frame latest;
    const uintptr_t *saved_pointer; /* the slot in which a callee keeps that frame's register */
    stack_read reads[MOST_READS];
    int read_count;
    bool is_lost; /* a slot inside MPI was not found, so the reads are of no use */
    int frame_count;
    void *return_addresses[LS_SITE_FRAMES];
} unwinding;

static const uintptr_t *pointer_register(struct _Unwind_Context *context)
{
    /* NOLINTBEGIN(performance-no-int-to-ptr): they are addresses in this process */
#if defined(__x86_64__)
    return (const uintptr_t *)_Unwind_GetGR(context, 6);
#elif defined(__aarch64__)
    return (const uintptr_t *)_Unwind_GetGR(context, 29);
#else
    (void)context;
    return NULL;
#endif
    /* NOLINTEND(performance-no-int-to-ptr) */
}

/* A frame pointer points to the caller's frame pointer, which the return address follows. */
static bool has_frame_pointer(const frame *of)
{
    return of->pointer >= of->lower && of->pointer < of->upper - 1 &&
           read_slot(of->pointer + 1) == of->return_address;
}

/* The highest slot of the frame that holds the word, or NULL. Saved registers lie near the top. */
static const uintptr_t *find_word(const frame *in, uintptr_t word)
{
    for (const uintptr_t *slot = in->upper; slot-- > in->lower;)
        if (read_slot(slot) == word)
            return slot;
    return NULL;
}

static const uintptr_t *return_slot(const frame *of)
{
#ifdef __powerpc64__
    return read_slot(of->upper + 2) == of->return_address ? of->upper + 2 : NULL;
#else
    return has_frame_pointer(of) ? of->pointer + 1 : find_word(of, of->return_address);
#endif
}

static bool note_read(unwinding *state, const uintptr_t *slot, bool is_frame_pointer)
{
    if (!slot || state->read_count == MOST_READS || (size_t)(slot - state->base) >= NO_SLOT)
        return false;
    state->reads[state->read_count++] = (stack_read){
        read_slot(slot) - (is_frame_pointer ? (uintptr_t)state->base : 0),
        (uint32_t)(slot - state->base), is_frame_pointer, (unsigned char)state->frame_count};
    return true;
}

/* Notes the read that shows the size of a frame of the program, if that can vary. */
static bool note_frame_size(unwinding *state, const frame *of)
{
#if defined(__x86_64__) || defined(__aarch64__)
    return !has_frame_pointer(of) || note_read(state, state->saved_pointer, true);
#elif defined(__powerpc64__)
    return note_read(state, of->lower, true); /* every frame starts with a pointer to its end */
#else
    (void)state, (void)of;
    return false;
#endif
}

/* Notes the reads that lead from the frame to its caller. Returns false once the site is whole. */
static bool pass_frame(unwinding *state, const frame *passed)
{
    bool is_mpis = state->frame_count == 0;
    bool noted =
        (is_mpis || note_frame_size(state, passed)) && note_read(state, return_slot(passed), false);
    if (!noted && !is_mpis)
        return false;
    state->is_lost |= !noted;
    if (has_frame_pointer(passed))
        state->saved_pointer = passed->pointer;
    else if (passed->pointer != passed->callers_pointer)
        state->saved_pointer = find_word(passed, (uintptr_t)passed->callers_pointer);

    void *caller = (void *)passed->return_address; /* NOLINT(performance-no-int-to-ptr) */
    const char *module = ls_module_at(caller);
    ls_module_kind kind = ls_module_kind_of(module);
    if (is_mpis && (kind == LS_MODULE_MPI || kind == LS_MODULE_LOCKSTEP))
        return true;
    /* The code that starts main or a thread says nothing, and generated code has no module. */
    bool is_programs = kind == LS_MODULE_PROGRAM && strcmp(module, "?") != 0;
    if (is_mpis || is_programs)
        state->return_addresses[state->frame_count++] = caller;
    return is_programs && state->frame_count < LS_SITE_FRAMES;
}

/* The context is that of a caller, and so completes what is known of the frame below it. */
static _Unwind_Reason_Code visit_frame(struct _Unwind_Context *context, void *argument)
{
    unwinding *state = argument;
    frame *latest = &state->latest;
    latest->upper = (const uintptr_t *)_Unwind_GetCFA(context); /* NOLINT(performance-no-int-*) */
    latest->callers_pointer = pointer_register(context);
    latest->return_address = _Unwind_GetIP(context);
    bool is_above_base = latest->upper > state->base;
    if (is_above_base && (!latest->return_address || !pass_frame(state, latest)))
        return _URC_END_OF_STACK;
    latest->lower = is_above_base ? latest->upper : state->base;
    latest->pointer = latest->callers_pointer;
    return _URC_NO_REASON;
}

/* ---- Adding to the tree, under the lock ---- */

static uint32_t key_of(void *const *return_addresses, int count)
{
    uint64_t hash = LS_HASH_START;
    for (int i = 0; i < count; i++) {
        Dl_info found = {0};
        const char *module = dladdr(return_addresses[i], &found) ? basename(found.dli_fname) : "";
        hash = ls_mix(ls_hash(hash, module, strlen(module)),
                      (uintptr_t)return_addresses[i] - (uintptr_t)found.dli_fbase);
    }
    return (uint32_t)hash | 1;
}

/* The site of the first frames. The caller gives the key, since dladdr takes the loader's lock. */
static const ls_call_site *site_of(const unwinding *state, int frame_count, uint32_t key)
{
    ls_call_site *site = newest_site;
    while (site && site->key != key)
        site = site->older;
    if (!site && (site = malloc(sizeof *site))) {
        *site = (ls_call_site){.key = key, .frame_count = frame_count, .older = newest_site};
        memcpy(site->return_addresses, state->return_addresses, sizeof site->return_addresses);
        newest_site = site;
    }
    return site ? site : &ls_other_sites;
}

/* The node makes the given read, or is a leaf with the site if there is none. */
static node *new_node(const node *parent, uintptr_t word, const stack_read *read,
                      const ls_call_site *site)
{
    node *added = node_count < MOST_NODES ? malloc(sizeof *added) : NULL;
    if (added) {
        *added = (node){.word = word,
                        .parent = parent,
                        .site = read ? NULL : site,
                        .slot = read ? read->slot : NO_SLOT,
                        .is_frame_pointer = read && read->is_frame_pointer};
        node_count++;
    }
    return added;
}

static void add_reads(const unwinding *state, const uint32_t *keys, const ls_call_site *site)
{
    if (!root)
        root = new_node(NULL, 0, state->reads, NULL);
    node *at = root;
    const stack_read *end = state->reads + state->read_count;
    for (const stack_read *read = state->reads; at && read < end; read++) {
        /* A function that saves the frame pointer goes unnoticed until it also changes it. */
        if (at->is_frame_pointer && read->is_frame_pointer && read->slot > at->slot)
            at->slot = read->slot;
        if (at->slot != read->slot)
            return;
        size_t index;
        node *child = find_child(at, read->word, &index);
        /* A frame of ever new sizes would fill the table, so its site then ends with it. */
        if (!child && at->is_frame_pointer && at->child_count == MOST_FRAME_SIZES) {
            at->site = site_of(state, read->frames_before, keys[read->frames_before]);
        } else if (!child &&
                   (child = new_node(at, read->word, read + 1 < end ? read + 1 : NULL, site))) {
            table[index] = child;
            at->child_count++;
        }
        at = child;
    }
}

__attribute__((noinline, cold)) static void unwind(const uintptr_t *base,
                                                   const ls_call_site **result)
{
    unwinding state = {.base = base};
    _Unwind_Backtrace(visit_frame, &state);
    if (state.frame_count == 0)
        return;
    uint32_t keys[LS_SITE_FRAMES + 1] = {0};
    for (int count = 1; count <= state.frame_count; count++)
        keys[count] = key_of(state.return_addresses, count);
    pthread_mutex_lock(&writers_lock);
    *result = site_of(&state, state.frame_count, keys[state.frame_count]);
    if (!state.is_lost)
        add_reads(&state, keys, *result);
    pthread_mutex_unlock(&writers_lock);
}

/* ---- Every barrier ---- */

__attribute__((noinline)) const ls_call_site *ls_call_site_of_caller(void)
{
    const uintptr_t *base = __builtin_frame_address(0);
    node *at = atomic_load_explicit(&root, memory_order_acquire);
    while (at) {
        /* Relaxed order will do, since every value that the slot has had lies in a live frame. */
        uint32_t slot = atomic_load_explicit(&at->slot, memory_order_relaxed);
        if (slot == NO_SLOT)
            break;
        uintptr_t word = read_slot(base + slot) - (at->is_frame_pointer ? (uintptr_t)base : 0);
        node *child = atomic_load_explicit(&at->latest_child, memory_order_acquire);
        if (!child || child->word != word) {
            size_t index;
            if (!(child = find_child(at, word, &index)))
                break;
            atomic_store_explicit(&at->latest_child, child, memory_order_release);
        }
        at = child;
    }
    const ls_call_site *known = at ? atomic_load_explicit(&at->site, memory_order_acquire) : NULL;
    if (known)
        return known;
    /* A local takes the result, which rules out a tail call: the base must stay a live frame. */
    const ls_call_site *found = &ls_other_sites;
    if (node_count < MOST_NODES)
        unwind(base, &found);
    return found;
}

static _Unwind_Reason_Code touch_frame(struct _Unwind_Context *context, void *frames_left)
{
    pointer_register(context);
    _Unwind_GetCFA(context);
    return --*(int *)frames_left > 0 ? _URC_NO_REASON : _URC_END_OF_STACK;
}

void ls_call_sites_prepare(void)
{
    _Unwind_Backtrace(touch_frame, &(int){2});
}

ls_call_site *ls_newest_call_site(void)
{
    return newest_site;
}

bool ls_call_site_is_loaded(const ls_call_site *site)
{
    return key_of(site->return_addresses, site->frame_count) == site->key;
}
