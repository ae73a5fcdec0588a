#include "coll_barrier/preload/loader.h"

#include "coll_barrier/parameters/say.h"

#include <dlfcn.h>
#include <limits.h>
#include <link.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

_Atomic cb_function cb_mpi_targets[CB_CALL_COUNT], cb_pmpi_targets[CB_CALL_COUNT];

#define NAME_CALL(name, arguments) "PMPI_" #name,
static const char *const profiled_names[] = {CB_CALLS(NAME_CALL)};

static pthread_mutex_t loader_lock = PTHREAD_MUTEX_INITIALIZER;
static cb_function real[CB_CALL_COUNT]; /* the MPI's own PMPI_ functions */
static bool has_tool[CB_CALL_COUNT];    /* the next MPI_ function is not the MPI's own */
static atomic_bool stood_down;
static const cb_layer *layer;

static Dl_info module_of(const void *address)
{
    Dl_info found = {0};
    dladdr(address, &found);
    return found;
}

static bool is_ours(const void *address)
{
    return module_of(address).dli_fbase == module_of(&layer).dli_fbase;
}

/* Python opens its MPI with RTLD_LOCAL, where RTLD_NEXT does not look. */
static void *find_local_library(void)
{
    struct link_map *module = NULL;
    void *program = dlopen(NULL, RTLD_LAZY);
    dlinfo(program, RTLD_DI_LINKMAP, &module);
    dlclose(program);
    for (; module; module = module->l_next) {
        void *handle = *module->l_name ? dlopen(module->l_name, RTLD_LAZY | RTLD_NOLOAD) : NULL;
        void *found = handle ? dlsym(handle, "MPI_Init") : NULL;
        if (found && !is_ours(found))
            return handle;
        if (handle)
            dlclose(handle);
    }
    return NULL;
}

static void send_to(int call, cb_function target)
{
    cb_pmpi_targets[call] = target;
    if (!has_tool[call])
        cb_mpi_targets[call] = target;
}

static const cb_layer *load_layer(void)
{
    char path[PATH_MAX + 32] = "", *slash;
    if (realpath(module_of(&layer).dli_fname, path) && (slash = strrchr(path, '/')))
        snprintf(slash, sizeof path - (size_t)(slash - path), "/lockstep/lockstep_layer.so");
    void *library = dlopen(path, RTLD_LAZY | RTLD_LOCAL);
    const cb_layer *loaded = library ? dlsym(library, "lockstep_layer") : NULL;
    if (!loaded && cb_is_first_rank())
        cb_say("cannot load the layer, so the stock barrier runs: %s", dlerror());
    return loaded;
}

/* The layer would load the library of this name, which must be the one that the program runs. */
static bool runs_our_mpi(void)
{
    void *ours = dlopen(MPI_LIBRARY_SONAME, RTLD_LAZY | RTLD_NOLOAD);
    if (!ours && cb_is_first_rank())
        cb_say("built for " MPI_NAME " (" MPI_LIBRARY_SONAME
               ") but the program uses %s, so the stock "
               "barrier runs. Build Lockstep with that MPI's mpicc too",
               module_of((void *)real[CB_CALL_Init]).dli_fname);
#ifdef OPEN_MPI
    if (ours && getenv("HYDI_CONTROL_FD") && cb_is_first_rank())
        cb_say("MPICH's launcher has started an Open MPI program, whose ranks will each run alone. "
               "Use " MPI_LAUNCHER);
#endif
    return ours != NULL;
}

static void decide(void)
{
    cb_function ours[CB_CALL_COUNT] = {0};
    const cb_layer *loaded = runs_our_mpi() && !stood_down ? load_layer() : NULL;
    if (!loaded || !loaded->open(real, ours))
        return;
    layer = loaded;
    for (int call = 0; call < CB_CALL_COUNT; call++)
        if (ours[call] && real[call])
            send_to(call, ours[call]);
}

static bool layer_runs(int error)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    return error == MPI_SUCCESS && pthread_once(&once, decide) == 0 && layer;
}

static int init(void *count, void *words)
{
    int error = ((int (*)(void *, void *))real[CB_CALL_Init])(count, words);
    if (layer_runs(error))
        layer->begin_world();
    return error;
}

static int init_thread(void *count, void *words, int level, void *provided)
{
    int error = ((int (*)(void *, void *, int, void *))real[CB_CALL_Init_thread])(count, words,
                                                                                  level, provided);
    if (layer_runs(error))
        layer->begin_world();
    return error;
}

#ifdef CB_HAS_SESSIONS
static int session_init(uintptr_t info, uintptr_t handler, void *session)
{
    int error =
        ((int (*)(uintptr_t, uintptr_t, void *))real[CB_CALL_Session_init])(info, handler, session);
    if (layer_runs(error))
        layer->begin_session(session);
    return error;
}
#endif

static void watch_start(int call, cb_function wrapper)
{
    if (real[call])
        send_to(call, wrapper);
}

/* A serial program may have a library of MPI_ stubs with no PMPI_ functions. */
static bool find_mpi(void)
{
    bool global = dlsym(RTLD_NEXT, "MPI_Init") != NULL;
    void *local = dlsym(RTLD_NEXT, "PMPI_Init") ? NULL : find_local_library();
    if (!global && !local)
        return false;
    for (int call = 0; call < CB_CALL_COUNT; call++) {
        const char *name = profiled_names[call];
        void *own = dlsym(RTLD_NEXT, name), *next = dlsym(RTLD_NEXT, name + 1);
        own = own || !local ? own : dlsym(local, name);
        next = next || !local ? next : dlsym(local, name + 1);
        real[call] = (cb_function)own;
        /* Most MPIs give both names one address, and finding its module is slow. */
        has_tool[call] =
            next && next != own && module_of(next).dli_fbase != module_of(own).dli_fbase;
        bool starts = call == CB_CALL_Init || call == CB_CALL_Init_thread;
        cb_mpi_targets[call] = starts && own && !has_tool[call] ? NULL : (cb_function)next;
        cb_pmpi_targets[call] = starts ? NULL : real[call];
    }
    watch_start(CB_CALL_Init, (cb_function)init);
    watch_start(CB_CALL_Init_thread, (cb_function)init_thread);
#ifdef CB_HAS_SESSIONS
    watch_start(CB_CALL_Session_init, (cb_function)session_init);
#endif
    return true;
}

cb_function cb_loader_resolve(_Atomic cb_function *table, int call)
{
    static bool found;
    pthread_mutex_lock(&loader_lock);
    found = found || find_mpi();
    pthread_mutex_unlock(&loader_lock);
    return table[call];
}

void cb_loader_stand_down(void)
{
    stood_down = true;
}
