/* Defines each call twice, as MPI_ and as PMPI_. Fortran's bindings and other profiling tools call
 * only the second, so that is where the layer sits: a tool's MPI_ function still runs above it, and
 * no binding can bypass it. */
#include "coll_barrier/preload/calls.h"
#include "coll_barrier/preload/loader.h"

#include <stdint.h>

#define EXPORTED __attribute__((visibility("default")))

/* A handle is an int in one MPI and a pointer in another, and a word carries either. */
typedef uintptr_t word;
#define LIST_0(ITEM)
#define LIST_1(ITEM) ITEM(a)
#define LIST_2(ITEM) LIST_1(ITEM), ITEM(b)
#define LIST_3(ITEM) LIST_2(ITEM), ITEM(c)
#define LIST_4(ITEM) LIST_3(ITEM), ITEM(d)
#define LIST_5(ITEM) LIST_4(ITEM), ITEM(e)
#define LIST_6(ITEM) LIST_5(ITEM), ITEM(f)
#define LIST_7(ITEM) LIST_6(ITEM), ITEM(g)
#define LIST_9(ITEM) LIST_7(ITEM), ITEM(h), ITEM(i)
#define LIST_10(ITEM) LIST_9(ITEM), ITEM(j)
#define LIST_12(ITEM) LIST_10(ITEM), ITEM(k), ITEM(l)
#define PARAMETER(name) word name
#define ARGUMENT(name) name

/* The first call finds the MPI. From then on each is one jump through a table. */
#define FORWARD(function, symbol, table, call, count)                                              \
    __attribute__((noinline, cold)) static int first_##function(LIST_##count(PARAMETER))           \
    {                                                                                              \
        cb_function found = cb_loader_resolve(table, call);                                        \
        return found ? ((int (*)(LIST_##count(PARAMETER)))found)(LIST_##count(ARGUMENT))           \
                     : MPI_ERR_OTHER;                                                              \
    }                                                                                              \
    EXPORTED int function(LIST_##count(PARAMETER)) __asm__(symbol);                                \
    int function(LIST_##count(PARAMETER))                                                          \
    {                                                                                              \
        cb_function target = atomic_load_explicit(&(table)[call], memory_order_acquire);           \
        return target ? ((int (*)(LIST_##count(PARAMETER)))target)(LIST_##count(ARGUMENT))         \
                      : first_##function(LIST_##count(ARGUMENT));                                  \
    }

#define DEFINE_CALL(name, count)                                                                   \
    FORWARD(shim_##name, "MPI_" #name, cb_mpi_targets, CB_CALL_##name, count)                      \
    FORWARD(profiled_##name, "PMPI_" #name, cb_pmpi_targets, CB_CALL_##name, count)
CB_CALLS(DEFINE_CALL)

/* The component calls this during MPI_Init if it fits the running Open MPI. */
EXPORTED void lockstep_preload_stand_down(void);
void lockstep_preload_stand_down(void)
{
    cb_loader_stand_down();
}
