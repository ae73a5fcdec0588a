#include "coll_barrier/component/pvars.h"

#include "coll_barrier/component/info.h"
#include "shm_layer/clock.h"

#include <pthread.h>

typedef struct {
    int64_t episodes;
    int64_t waited;
} totals;

static pthread_mutex_t totals_lock = PTHREAD_MUTEX_INITIALIZER;
static LIST_HEAD(, cb_counted) all_counted;
static totals of_closed_barriers;
static atomic_bool is_timing;

static ls_outcome add_wait(ls_observer *timer, ls_call call, bool passed, int64_t waited)
{
    (void)call, (void)passed;
    ((cb_counted *)timer)->waited += waited;
    return LS_DONE;
}

void cb_pvars_count(cb_counted *counted, ls_observed *barrier)
{
    static const ls_observer_calls timer_calls = {.left = add_wait, .needs_times = true};
    if (!counted->barrier) {
        counted->barrier = barrier;
        pthread_mutex_lock(&totals_lock);
        LIST_INSERT_HEAD(&all_counted, counted, link);
        pthread_mutex_unlock(&totals_lock);
    }
    if (is_timing && !counted->timer.calls) {
        counted->timer.calls = &timer_calls;
        ls_observer_attach(barrier, &counted->timer);
    }
}

static void add_barrier(totals *sum, const cb_counted *counted)
{
    sum->episodes += counted->barrier->entered;
    sum->waited += counted->waited;
}

void cb_pvars_forget(cb_counted *counted)
{
    if (!counted->barrier)
        return;
    pthread_mutex_lock(&totals_lock);
    add_barrier(&of_closed_barriers, counted);
    LIST_REMOVE(counted, link);
    pthread_mutex_unlock(&totals_lock);
}

static totals add_up(void)
{
    pthread_mutex_lock(&totals_lock);
    totals sum = of_closed_barriers;
    for (const cb_counted *each = LIST_FIRST(&all_counted); each; each = LIST_NEXT(each, link))
        add_barrier(&sum, each);
    pthread_mutex_unlock(&totals_lock);
    return sum;
}

static int get_episodes(const mca_base_pvar_t *pvar, void *value, void *object)
{
    (void)pvar;
    (void)object;
    *(unsigned long long *)value = (unsigned long long)add_up().episodes;
    return OMPI_SUCCESS;
}

static int get_wait_time(const mca_base_pvar_t *pvar, void *value, void *object)
{
    (void)pvar;
    (void)object;
    *(double *)value = (double)add_up().waited / LS_SECOND;
    return OMPI_SUCCESS;
}

/* Waits are timed only once someone is interested. */
static int start_timing(mca_base_pvar_t *pvar, mca_base_pvar_event_t event, void *object,
                        int *count)
{
    (void)pvar;
    (void)object;
    if (event == MCA_BASE_PVAR_HANDLE_BIND) {
        *count = 1;
        is_timing = true;
        cb_info_changes++;
    }
    return OMPI_SUCCESS;
}

void cb_pvars_register(const mca_base_component_t *component)
{
    const mca_base_pvar_flag_t flags = MCA_BASE_PVAR_FLAG_READONLY | MCA_BASE_PVAR_FLAG_CONTINUOUS;
    mca_base_component_pvar_register(
        component, "episodes", "Barriers of any form that this process has entered",
        OPAL_INFO_LVL_4, MCA_BASE_PVAR_CLASS_COUNTER, MCA_BASE_VAR_TYPE_UNSIGNED_LONG_LONG, NULL,
        MCA_BASE_VAR_BIND_NO_OBJECT, flags, get_episodes, NULL, NULL, NULL);
    mca_base_component_pvar_register(
        component, "wait_time", "Seconds that this process has waited in MPI_Barrier",
        OPAL_INFO_LVL_4, MCA_BASE_PVAR_CLASS_TIMER, MCA_BASE_VAR_TYPE_DOUBLE, NULL,
        MCA_BASE_VAR_BIND_NO_OBJECT, flags, get_wait_time, NULL, start_timing, NULL);
}
