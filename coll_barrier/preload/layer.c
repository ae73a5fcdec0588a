/* What the shim calls: the layer's start and end, and MPI_Barrier. */
#include "coll_barrier/common/blocking.h"
#include "coll_barrier/common/observers.h"
#include "coll_barrier/parameters/mca_files.h"
#include "coll_barrier/parameters/misspelling.h"
#include "coll_barrier/parameters/parameters.h"
#include "coll_barrier/parameters/say.h"
#include "coll_barrier/parameters/switches.h"
#include "coll_barrier/preload/constructors.h"
#include "coll_barrier/preload/keys.h"
#include "coll_barrier/preload/process.h"
#include "coll_barrier/preload/real.h"
#include "coll_barrier/preload/sends.h"

#include <pthread.h>
#include <unistd.h>

/* The layer's users are MPI_COMM_WORLD and each session. It ends with the last of them. */
static pthread_mutex_t users_lock = PTHREAD_MUTEX_INITIALIZER;
static int users;

static int barrier(MPI_Comm comm)
{
    cb_handle *handle = cb_handle_of(comm);
    if (handle && handle->service == CB_NEEDS_TAGS)
        cb_handle_take_tags(handle);
    if (!cb_scope_of(handle) || handle->service != CB_SERVED)
        return CB_REAL(Barrier)(comm);
    int error = cb_blocking_barrier(&handle->state);
    if (error != MPI_SUCCESS)
        PMPI_Comm_call_errhandler(comm, error);
    return error;
}

static void add_user(MPI_Group job)
{
    pthread_mutex_lock(&users_lock);
    if (users++ == 0)
        cb_process_open(job);
    else
        PMPI_Group_free(&job);
    pthread_mutex_unlock(&users_lock);
}

/* Call this while MPI still runs. Returns true for the last user. */
static bool remove_user(void)
{
    pthread_mutex_lock(&users_lock);
    bool last = --users == 0;
    if (last)
        cb_process_close();
    pthread_mutex_unlock(&users_lock);
    return last;
}

static void end(void)
{
    cb_observers_close();
    cb_handles_close();
}

static bool ends_with_world;

/* MPI_COMM_SELF's attributes go in reverse order, so this follows the program's own callbacks. */
static int end_world(MPI_Comm self, int key, void *value, void *state)
{
    (void)self, (void)value, (void)state;
    cb_scope *scope = cb_scope_of(cb_handle_of(MPI_COMM_WORLD));
    cb_observers_end_job("");
    if (scope)
        cb_scope_close(scope);
    cb_has_world = false;
    ends_with_world = remove_user();
    return PMPI_Comm_free_keyval(&key);
}

static int finalize(void)
{
    if (cb_has_world)
        cb_timeout_enter_finalize();
    int error = CB_REAL(Finalize)();
    if (ends_with_world)
        end();
    ends_with_world = false;
    return error;
}

static void begin_world(void)
{
    if (cb_has_world)
        return;
    cb_has_world = true;
    MPI_Group job;
    MPI_Comm parent;
    int level, key;
    PMPI_Comm_group(MPI_COMM_WORLD, &job);
    add_user(job);
    PMPI_Query_thread(&level);
    ls_sends_are_concurrent |= level == MPI_THREAD_MULTIPLE;
    if (cb_front_world_size() > 1)
        cb_serve_root(MPI_COMM_WORLD, MPI_INFO_NULL, level == MPI_THREAD_MULTIPLE);
    PMPI_Comm_get_parent(&parent);
    if (cb_parameters.report)
        cb_report_begin_job(parent == MPI_COMM_NULL ? 0 : (unsigned)getpid());
    PMPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, end_world, &key, NULL);
    PMPI_Comm_set_attr(MPI_COMM_SELF, key, NULL);
}

static void begin_session(void *session)
{
    (void)session;
#ifdef CB_HAS_SESSIONS
    MPI_Group job;
    ls_sends_are_concurrent = true;
    if (PMPI_Group_from_session_pset(*(MPI_Session *)session, "mpi://WORLD", &job) != MPI_SUCCESS)
        cb_stop(true, "cannot find the job's ranks in the session");
    add_user(job);
#endif
}

#ifdef CB_HAS_SESSIONS
static int session_finalize(MPI_Session *session)
{
    bool last = session && *session != MPI_SESSION_NULL && remove_user();
    int error = CB_REAL(Session_finalize)(session);
    if (last)
        end();
    return error;
}
#endif

static int open_layer(const cb_function *real, cb_function *ours)
{
    char text[512];
    bool under_open_mpi = cb_is_under_open_mpi();
    bool valid = cb_parameters_read(under_open_mpi ? cb_mca_value : NULL, text, sizeof text);
    cb_off_reason off = cb_why_off(under_open_mpi);
    if (off == CB_FAULT_TOLERANCE && cb_parameters.verbose > 0 && cb_is_first_rank())
        cb_say("fault tolerance is on, so the stock barrier runs");
    if (off != CB_NOT_OFF)
        return 0;
    if (cb_is_first_rank())
        cb_warn_of_misspellings(under_open_mpi);
    if (!valid)
        cb_stop(cb_is_first_rank(), "%s", text);
    cb_real_functions = real;
    CB_TAKE_OVER(ours, Barrier, barrier);
    CB_TAKE_OVER(ours, Finalize, finalize);
#ifdef CB_HAS_SESSIONS
    CB_TAKE_OVER(ours, Session_finalize, session_finalize);
#endif
    cb_take_over_constructors(ours);
    cb_take_over_keys(ours);
    cb_take_over_sends(ours);
    return 1;
}

__attribute__((visibility("default")))
const cb_layer lockstep_layer = {open_layer, begin_world, begin_session};
