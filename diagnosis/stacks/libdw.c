#include "diagnosis/stacks/libdw.h"

#include <dlfcn.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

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

Dwfl *ls_libdw_begin(void)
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
    return session;
}
