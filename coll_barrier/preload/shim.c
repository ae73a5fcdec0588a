/* Defines each call twice, as MPI_ and as PMPI_. Fortran's bindings and other profiling tools call
 * only the second, so that is where the layer sits: a tool's MPI_ function still runs above it, and
 * no binding can bypass it. */
#include "coll_barrier/preload/calls.h"
#include "coll_barrier/preload/loader.h"

#include <stdint.h>

#define EXPORTED __attribute__((visibility("default")))

/* A handle is an int in one MPI and a pointer in another, and a word carries either. A call without
 * arguments passes on one word too, which nothing reads. */
typedef uintptr_t word;
#define LIST_0(ITEM) ITEM(a)
#define LIST_1(ITEM) ITEM(a)
#define LIST_2(ITEM) LIST_1(ITEM), ITEM(b)
#define LIST_3(ITEM) LIST_2(ITEM), ITEM(c)
#define LIST_4(ITEM) LIST_3(ITEM), ITEM(d)
#define LIST_5(ITEM) LIST_4(ITEM), ITEM(e)
#define LIST_6(ITEM) LIST_5(ITEM), ITEM(f)
#define LIST_7(ITEM) LIST_6(ITEM), ITEM(g)
#define LIST_8(ITEM) LIST_7(ITEM), ITEM(h)
#define LIST_9(ITEM) LIST_8(ITEM), ITEM(i)
#define LIST_10(ITEM) LIST_9(ITEM), ITEM(j)
#define LIST_12(ITEM) LIST_10(ITEM), ITEM(k), ITEM(l)
#define PARAMETER(name) word name
#define ARGUMENT(name) name

/* Once the loader has filled the table, each call is one jump through it. */
#define FORWARD(function, symbol, name, call, count)                                               \
    __attribute__((noinline, cold)) static int resolve_##function(LIST_##count(PARAMETER),         \
                                                                  const void *caller)              \
    {                                                                                              \
        cb_function found = cb_loader_resolve(name, call, caller);                                 \
        return found ? ((int (*)(LIST_##count(PARAMETER)))found)(LIST_##count(ARGUMENT))           \
                     : MPI_ERR_OTHER;                                                              \
    }                                                                                              \
    EXPORTED int function(LIST_##count(PARAMETER)) __asm__(symbol);                                \
    int function(LIST_##count(PARAMETER))                                                          \
    {                                                                                              \
        cb_function target = atomic_load_explicit(&cb_targets[name][call], memory_order_acquire);  \
        return target ? ((int (*)(LIST_##count(PARAMETER)))target)(LIST_##count(ARGUMENT))         \
                      : resolve_##function(LIST_##count(ARGUMENT), __builtin_return_address(0));   \
    }

#define DEFINE_CALL(name, count)                                                                   \
    FORWARD(shim_##name, "MPI_" #name, CB_MPI_NAME, CB_CALL_##name, count)                         \
    FORWARD(profiled_##name, "PMPI_" #name, CB_PMPI_NAME, CB_CALL_##name, count)
CB_CALLS(DEFINE_CALL)

/* The component calls this during MPI_Init if it fits the running Open MPI. */
EXPORTED void lockstep_preload_stand_down(void);
void lockstep_preload_stand_down(void)
{
    cb_loader_stand_down();
}
