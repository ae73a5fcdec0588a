#include "coll_barrier/common/observers.h"

#include "coll_barrier/common/abort.h"
#include "coll_barrier/common/barrier.h"
#include "coll_barrier/parameters/parameters.h"

static const cb_barrier *barrier_of(const ls_observed *observed)
{
    return (const cb_barrier *)observed;
}

static const char *name(const ls_observed *observed)
{
    return cb_front_name_of(barrier_of(observed)->handle);
}

static void describe_plan(const ls_observed *observed, char plan[static LS_PLAN_SIZE])
{
    cb_barrier_describe(barrier_of(observed), plan);
}

static uint64_t process_of(const ls_observed *observed, int member)
{
    return cb_front_process_of(barrier_of(observed)->handle, member);
}

static ls_waiter waiter(const ls_observed *observed)
{
    return cb_barrier_lone_waiter(barrier_of(observed));
}

static void abort_job(const ls_observed *observed)
{
    cb_abort(cb_front_comm(barrier_of(observed)->handle));
}

const ls_observed_calls cb_observed_calls = {name, describe_plan, process_of, waiter, abort_job};

/* The later one is called first. So a call is over for the timeout before the report compares it.
 */
void cb_attach_observers(ls_observed *barrier)
{
    if (cb_parameters.report)
        cb_report_attach(barrier);
    if (barrier->timeout)
        cb_timeout_attach(barrier);
}

void cb_observers_end_job(const char *outranked_by)
{
    if (cb_parameters.report)
        cb_report_end_job(outranked_by);
    cb_timeout_end_job();
}

void cb_observers_close(void)
{
    cb_timeout_close();
    if (cb_parameters.report)
        cb_report_close();
}
