#include "coll_barrier/preload/libraries.h"

#include <link.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Every MPI defines this function, and neither stubs nor profiling tools do. */
#define MARK_OF_AN_MPI "PMPI_Get_version"

cb_library_facts cb_libraries;

#define NAME_CALL(name, arguments) "PMPI_" #name,
const char *const cb_profiled_names[CB_CALL_COUNT] = {CB_CALLS(NAME_CALL)};

/* Handles that lead to the main MPI, to the first stubs, and to the MPI of the latest caller. Each
 * keeps its library loaded. */
static void *main_library, *stub_library, *latest_library;

Dl_info cb_library_at(const void *address)
{
    Dl_info found = {0};
    dladdr(address, &found);
    return found;
}

bool cb_is_in_shim(const void *address)
{
    return cb_library_at(address).dli_fbase == cb_library_at(&cb_libraries).dli_fbase;
}

/* Returns NULL for the program itself, whose handle would stand for the global scope. */
static void *handle_of(const char *path)
{
    return path && *path ? dlopen(path, RTLD_LAZY | RTLD_NOLOAD) : NULL;
}

/* Searches the library and those that it is linked to. */
static void *find_in(void *library, const char *name)
{
    return library ? dlsym(library, name) : NULL;
}

static void note_ambiguous_calls(void *library)
{
    for (int call = 0; call < CB_CALL_COUNT; call++)
        cb_libraries.ambiguous[call] |= find_in(library, cb_profiled_names[call] + 1) != NULL;
}

/* Whether the library defines MPI_Init, and is neither the shim nor in the global scope. */
static bool has_local_init(void *library)
{
    void *init = find_in(library, "MPI_Init");
    return init && init != dlsym(RTLD_DEFAULT, "MPI_Init") &&
           init != dlsym(RTLD_NEXT, "MPI_Init") && !cb_is_in_shim(init);
}

static void survey_library(const char *path)
{
    void *library = handle_of(path), *mpi = find_in(library, MARK_OF_AN_MPI);
    if (!library)
        return;
    if (mpi && !cb_libraries.main_mpi) {
        cb_libraries.main_mpi = mpi;
        main_library = handle_of(path);
    } else if (mpi && mpi != cb_libraries.main_mpi) {
        cb_libraries.second_mpi = mpi;
        if (!cb_libraries.linked)
            note_ambiguous_calls(library);
    } else if (!mpi && !cb_libraries.linked && has_local_init(library)) {
        stub_library = stub_library ? stub_library : handle_of(path);
        note_ambiguous_calls(library);
    }
    dlclose(library);
}

static int list_path(struct dl_phdr_info *library, size_t size, void *list)
{
    (void)size;
    fwrite(library->dlpi_name, 1, strlen(library->dlpi_name) + 1, list);
    return 0;
}

void cb_survey_libraries(void)
{
    if (!cb_libraries.main_mpi)
        cb_libraries.main_mpi = dlsym(RTLD_NEXT, MARK_OF_AN_MPI);
    /* The paths are copied first, because dlopen inside dl_iterate_phdr can deadlock. */
    char *paths = NULL;
    size_t length = 0;
    FILE *list = open_memstream(&paths, &length);
    if (!list)
        return;
    dl_iterate_phdr(list_path, list);
    fclose(list);
    for (size_t at = 0; paths && at < length; at += strlen(paths + at) + 1)
        survey_library(paths + at);
    free(paths);
}

void *cb_find_in_main_mpi(const char *name)
{
    void *found = dlsym(RTLD_NEXT, name);
    return found ? found : find_in(cb_libraries.main_mpi ? main_library : stub_library, name);
}

void *cb_find_for_caller(const void *caller, const char *name)
{
    if (cb_libraries.linked || (!stub_library && !cb_libraries.second_mpi))
        return NULL;
    void *library = handle_of(cb_library_at(caller).dli_fname);
    if (find_in(library, MARK_OF_AN_MPI)) {
        if (latest_library)
            dlclose(latest_library);
        latest_library = library;
    } else if (library) {
        void *stub = has_local_init(library) ? find_in(library, name) : NULL;
        dlclose(library);
        if (stub)
            return stub;
    }
    /* After a tail call the address is that of the caller's caller, which may have no MPI. The
     * call then goes where the one before it went. */
    bool is_main = find_in(latest_library, MARK_OF_AN_MPI) == cb_libraries.main_mpi;
    return is_main ? NULL : find_in(latest_library, name);
}
