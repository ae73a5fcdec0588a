#include "coll_barrier/preload/loader.h"

#include "coll_barrier/parameters/say.h"
#include "coll_barrier/parameters/sign_of_life.h"
#include "coll_barrier/preload/libraries.h"

#include <pthread.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

_Atomic cb_function cb_targets[CB_NAME_COUNT][CB_CALL_COUNT];

/* The lock guards these three tables, which are about the main MPI, and the facts of libraries.h.
 */
static pthread_mutex_t loader_lock = PTHREAD_MUTEX_INITIALIZER;
static cb_function real[CB_CALL_COUNT]; /* the MPI's own PMPI_ functions */
static bool has_tool[CB_CALL_COUNT];    /* the next MPI_ function is not the MPI's own */
static cb_function targets[CB_NAME_COUNT][CB_CALL_COUNT];

static atomic_bool stood_down;
static const cb_layer *layer;

static bool starts_mpi(int call)
{
#ifdef CB_HAS_SESSIONS
    if (call == CB_CALL_Session_init)
        return true;
#endif
    return call == CB_CALL_Init || call == CB_CALL_Init_thread;
}

/* Lets the shim jump straight to each target that holds for every caller. A call that starts an
 * MPI always comes here, since it may be the first from a library that was loaded meanwhile. */
static void publish_targets(void)
{
    bool settled = cb_libraries.main_mpi || cb_libraries.linked;
    for (int call = 0; call < CB_CALL_COUNT; call++) {
        bool direct = settled && !starts_mpi(call) && !cb_libraries.ambiguous[call];
        for (int name = 0; name < CB_NAME_COUNT; name++)
            cb_targets[name][call] = direct ? targets[name][call] : NULL;
    }
}

/* A profiling tool keeps the MPI_ name, and reaches the target by the PMPI_ name. */
static void send_to(int call, cb_function target)
{
    if (!real[call])
        return;
    targets[CB_PMPI_NAME][call] = target;
    if (!has_tool[call])
        targets[CB_MPI_NAME][call] = target;
}

static const cb_layer *load_layer(void)
{
    char *shim = realpath(cb_library_at(&layer).dli_fname, NULL), *path = NULL;
    if (!shim || asprintf(&path, "%.*s/lockstep/lockstep_layer.so",
                          (int)(strrchr(shim, '/') - shim), shim) < 0)
        path = NULL;
    /* Binding a call at its first use would take kilobytes of the caller's stack. It is the last
     * resort, for an older release of the MPI that lacks a call which the program cannot reach. */
    void *library = path ? dlopen(path, RTLD_NOW) : NULL;
    library = library || !path ? library : dlopen(path, RTLD_LAZY);
    const cb_layer *loaded = library ? dlsym(library, "lockstep_layer") : NULL;
    if (!loaded && cb_is_first_rank())
        cb_say("cannot load the layer, so the stock barrier runs: %s",
               path ? dlerror() : "the folder of liblockstep_preload.so is gone");
    free(path);
    free(shim);
    return loaded;
}

/* The layer would load the library of this name, which must be the one that the program runs. */
static bool runs_our_mpi(void)
{
    void *ours = dlopen(MPI_LIBRARY_SONAME, RTLD_LAZY | RTLD_NOLOAD);
    if (!ours && cb_is_first_rank())
        cb_say("built for " MPI_NAME " (" MPI_LIBRARY_SONAME ") but the program uses %s, so the "
               "stock barrier runs, with no timeout or report. Build Lockstep with that MPI's "
               "mpicc too",
               cb_library_at((void *)real[CB_CALL_Init]).dli_fname);
#ifdef OPEN_MPI
    if (ours && getenv("HYDI_CONTROL_FD") && cb_is_first_rank())
        cb_say("MPICH's launcher has started an Open MPI program, whose ranks will each run alone. "
               "Use " MPI_LAUNCHER);
#endif
    return ours != NULL;
}

/* With two MPIs the layer stays out, because its own calls might reach the wrong one. */
static void decide(void)
{
    cb_function ours[CB_CALL_COUNT] = {0};
    bool wanted = !stood_down && !cb_libraries.second_mpi && runs_our_mpi();
    const cb_layer *loaded = wanted ? load_layer() : NULL;
    if (!loaded || !loaded->open(real, ours))
        return;
    pthread_mutex_lock(&loader_lock);
    layer = loaded;
    for (int call = 0; call < CB_CALL_COUNT; call++)
        if (ours[call])
            send_to(call, ours[call]);
    publish_targets();
    pthread_mutex_unlock(&loader_lock);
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

/* Stubs have the MPI_ names only, so they count as a tool above no MPI, and keep their calls. */
static void find_targets(void)
{
    for (int call = 0; call < CB_CALL_COUNT; call++) {
        void *own = cb_find_in_main_mpi(cb_profiled_names[call]);
        void *next = cb_find_in_main_mpi(cb_profiled_names[call] + 1);
        targets[CB_PMPI_NAME][call] = real[call] = (cb_function)own;
        targets[CB_MPI_NAME][call] = (cb_function)next;
        /* Most MPIs give both names one address, and finding its library is slow. */
        has_tool[call] =
            next && next != own && cb_library_at(next).dli_fbase != cb_library_at(own).dli_fbase;
    }
    if (!cb_libraries.main_mpi)
        return;
    send_to(CB_CALL_Init, (cb_function)init);
    send_to(CB_CALL_Init_thread, (cb_function)init_thread);
#ifdef CB_HAS_SESSIONS
    send_to(CB_CALL_Session_init, (cb_function)session_init);
#endif
}

static void survey(void)
{
    bool had_main = cb_libraries.main_mpi, had_second = cb_libraries.second_mpi;
    cb_survey_libraries();
    if (!had_main)
        find_targets();
    publish_targets();
    /* A layer that runs cannot stop: the other ranks would go on waiting in its barriers. */
    if (cb_libraries.second_mpi && !had_second && cb_is_first_rank())
        cb_say("this process has two MPIs, %s and %s, so the stock barrier runs%s, with no timeout "
               "or report",
               cb_library_at(cb_libraries.main_mpi).dli_fname,
               cb_library_at(cb_libraries.second_mpi).dli_fname, layer ? " in the second" : "");
}

cb_function cb_loader_resolve(int name, int call, const void *caller)
{
    pthread_mutex_lock(&loader_lock);
    if (starts_mpi(call) || !targets[name][call])
        survey();
    if (starts_mpi(call) && cb_libraries.main_mpi)
        cb_give_sign_of_life();
    void *own = cb_find_for_caller(caller, cb_profiled_names[call] + (name == CB_MPI_NAME));
    cb_function target = own ? (cb_function)own : targets[name][call];
    dlerror(); /* The program must not find an error of ours. */
    pthread_mutex_unlock(&loader_lock);
    return target;
}

void cb_loader_stand_down(void)
{
    stood_down = true;
}
