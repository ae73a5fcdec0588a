/* Stands in for the timeout and the report in a build without the diagnosis. */
#include "coll_barrier/common/front.h"
#include "coll_barrier/common/observers.h"
#include "coll_barrier/parameters/say.h"

static void say_once(atomic_bool *said, bool first_rank, const char *parameter)
{
    if (!atomic_exchange(said, true) && first_rank)
        cb_say(CB_PREFIX "%s has no effect: this Lockstep was built with "
                         "-DLOCKSTEP_WITH_DIAGNOSIS=OFF",
               parameter);
}

static atomic_bool said_of_timeout;

bool cb_timeout_own_contact(ls_contact *contact)
{
    (void)contact;
    return false;
}

void cb_timeout_expect(bool spans_nodes)
{
    (void)spans_nodes;
    say_once(&said_of_timeout, cb_front_world_rank() == 0, "timeout");
}

void cb_timeout_attach(ls_observed *barrier)
{
    say_once(&said_of_timeout, barrier->transport->rank == 0, "timeout");
}

void cb_timeout_enter_finalize(void)
{
}

void cb_timeout_end_job(void)
{
}

void cb_timeout_close(void)
{
}

static atomic_bool said_of_report;

void cb_report_begin_job(unsigned spawned_job)
{
    say_once(&said_of_report, cb_front_world_rank() == 0 && !spawned_job, "report");
}

void cb_report_attach(ls_observed *barrier)
{
    say_once(&said_of_report, barrier->transport->rank == 0, "report");
}

void cb_report_end_job(const char *outranked_by)
{
    (void)outranked_by;
}

void cb_report_close(void)
{
}
