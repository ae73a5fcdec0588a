/* MPI_T performance variables: this process's totals over all communicators. */
#include "coll_barrier/common/comm.h"
#include "coll_barrier/component/operations.h"
#include "shm_layer/clock.h"

typedef struct {
    int64_t episodes;
    int64_t waited;
} totals;

static void add_statistics(totals *sum, const cb_statistics *statistics)
{
    sum->episodes += statistics->starts;
    sum->waited += statistics->waited;
}

static void add_comm(cb_comm *comm, void *sum)
{
    add_statistics(sum, &comm->statistics);
    ((totals *)sum)->episodes += comm->barrier.calls;
}

static totals add_up(void)
{
    totals sum = {0};
    add_statistics(&sum, &cb_freed_statistics);
    cb_for_each_comm(add_comm, &sum);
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
        cb_timing = true;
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
