/* Which of the process's libraries a call would have reached without the shim.
 *
 * That is plain when the program is linked to its MPI. But Python opens each module in a scope of
 * its own, and one may bring the MPI while another brings serial stubs of it, or a second MPI. The
 * main MPI is the one in the global scope, or else the first that was loaded. */
#ifndef CB_LIBRARIES_H
#define CB_LIBRARIES_H

#include "coll_barrier/preload/calls.h"

#include <dlfcn.h>
#include <stdbool.h>

typedef struct {
    /* Whether the program started with an MPI, or stubs of one, in the global scope. That library
     * then gets every caller's calls. */
    bool linked;
    /* An address in the main MPI, and in a second one; or NULL. Stubs count as neither. */
    void *main_mpi, *second_mpi;
    /* By call: whether another library defines it too, so that it matters who calls. */
    bool ambiguous[CB_CALL_COUNT];
} cb_library_facts;

extern cb_library_facts cb_libraries;

/* By call: its PMPI_ name, which after one letter is its MPI_ name. */
extern const char *const cb_profiled_names[CB_CALL_COUNT];

/* Brings the facts up to date. The loader's lock must be held for this and the next two. */
void cb_survey_libraries(void);

/* The next definition in the global scope, or else the main MPI's, or else a stub; or NULL. */
void *cb_find_in_main_mpi(const char *name);

/* The definition that the code at this address brought along, unless that is the main MPI's. */
void *cb_find_for_caller(const void *caller, const char *name);

/* The library that holds the address. */
Dl_info cb_library_at(const void *address);

bool cb_is_in_shim(const void *address);

#endif
