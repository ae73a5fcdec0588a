#include "coll_barrier/component/outranked.h"

#include "coll_barrier/component/info.h"
#include "coll_barrier/parameters/parameters.h"
#include "coll_barrier/parameters/say.h"

#include <pthread.h>

char cb_outranked_by[32];

static pthread_mutex_t watch_lock = PTHREAD_MUTEX_INITIALIZER;
static _Atomic(ompi_communicator_t *) watched;
static const mca_coll_base_module_t *watched_replaced;

/* Classes are called mca_coll_NAME_module_t. monitoring only wraps what lies under it. */
static bool find_rival(ompi_communicator_t *comm, const mca_coll_base_module_t *replaced)
{
    const mca_coll_base_module_t *module = comm->c_coll ? comm->c_coll->coll_barrier_module : NULL;
    char name[sizeof cb_outranked_by];
    if (!module || module == replaced ||
        sscanf(module->super.obj_class->cls_name, "mca_coll_%31[^_]", name) != 1 ||
        strcmp(name, "monitoring") == 0)
        return false;
    memcpy(cb_outranked_by, name, sizeof name);
    return true;
}

static void say_who_serves(ompi_communicator_t *comm)
{
    static atomic_bool said;
    if (ompi_comm_rank(comm) == 0 && !atomic_exchange(&said, true))
        cb_say("the %s component outranks Lockstep and serves MPI_Barrier, so the timeout and the "
               "report do not cover it. To change that, set coll_barrier_priority (now %d) above "
               "coll_%s_priority",
               cb_outranked_by, cb_parameters.priority, cb_outranked_by);
}

void cb_outranked_check(ompi_communicator_t *comm)
{
    if (!find_rival(comm, NULL))
        return;
    cb_info_show(comm, "coll_barrier_outranked_by", cb_outranked_by);
    if (cb_parameters.report || cb_parameters.options.values.timeout || cb_parameters.verbose)
        say_who_serves(comm);
}

static int look(void)
{
    if (!watched || pthread_mutex_trylock(&watch_lock))
        return 0;
    if (watched && find_rival(watched, watched_replaced)) {
        say_who_serves(watched);
        watched = NULL;
    }
    pthread_mutex_unlock(&watch_lock);
    return 0;
}

void cb_outranked_watch(ompi_communicator_t *comm, const mca_coll_base_module_t *replaced)
{
    static atomic_bool registered;
    pthread_mutex_lock(&watch_lock);
    watched = comm;
    watched_replaced = replaced;
    pthread_mutex_unlock(&watch_lock);
    if (!atomic_exchange(&registered, true))
        opal_progress_register_lp(look);
}

void cb_outranked_forget(ompi_communicator_t *comm)
{
    if (watched != comm)
        return;
    pthread_mutex_lock(&watch_lock);
    watched = NULL;
    pthread_mutex_unlock(&watch_lock);
}
