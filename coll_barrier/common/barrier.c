#include "coll_barrier/common/barrier.h"

#include "coll_barrier/common/parameters.h"
#include "coll_barrier/common/say.h"

#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

void cb_barrier_open(cb_barrier *barrier, MPI_Comm comm, ls_transport *transport)
{
    *barrier = (cb_barrier){.comm = comm, .transport = transport, .options = cb_parameters.options};
}

void cb_barrier_reset(cb_barrier *barrier)
{
    if (barrier->setup)
        ls_team_destroy(ls_setup_finish(barrier->setup, NULL));
    ls_team_destroy(barrier->team);
    barrier->setup = NULL;
    barrier->team = NULL;
    barrier->phase = CB_NEW;
    barrier->warm_calls = 0;
}

static ls_team_attributes attributes_of(cb_barrier *barrier)
{
    return (ls_team_attributes){.transport = barrier->transport,
                                .options = barrier->options.values,
                                .threads = 1,
                                .sequences = CB_SEQUENCE_COUNT,
                                .first_split_sequence = CB_SEQUENCE_NONBLOCKING,
                                .always_blocks = true,
                                .part_of_job = barrier->transport->size < cb_front_world_size(),
                                .oversubscribed = cb_front_is_oversubscribed(),
                                .callbacks.progress = cb_front_progress};
}

ls_waiter cb_barrier_lone_waiter(cb_barrier *barrier)
{
    ls_team_attributes attributes = attributes_of(barrier);
    return ls_lone_waiter(&attributes);
}

/* After a disagreement the next call tries again, so it still synchronizes. */
static ls_outcome agree(cb_barrier *barrier)
{
    if (barrier->phase == CB_NEW)
        cb_agreement_start(&barrier->agreement, barrier->transport, &barrier->options,
                           barrier->identity);
    barrier->phase = CB_AGREEING;
    ls_outcome state = ls_exchange_poll(&barrier->agreement.exchange);
    if (state != LS_DONE)
        return state;
    barrier->transport->error =
        cb_agreement_conclude(&barrier->agreement, barrier->comm, &barrier->options);
    barrier->phase = barrier->transport->error ? CB_NEW : CB_WARMING;
    if (!barrier->has_identity)
        barrier->identity = barrier->agreement.proposal.identity;
    barrier->has_identity = true;
    return barrier->transport->error ? LS_TRANSPORT_FAILED : LS_DONE;
}

static ls_outcome use_messages(cb_barrier *barrier)
{
    if (!barrier->team) {
        ls_team_attributes attributes = attributes_of(barrier);
        barrier->team = ls_team_create(&attributes, NULL, (ls_segment){0});
    }
    return barrier->team ? LS_DONE : LS_OUT_OF_MEMORY;
}

static void say_why_no_shm(const cb_barrier *barrier)
{
    static atomic_bool said;
    if (!atomic_exchange(&said, true) && barrier->transport->rank == 0)
        cb_say("shared memory is not available for \"%s\" (%s), so its barriers use messages. "
               "This is said only once",
               cb_front_name_of(barrier->comm), strerror(barrier->team->shm_error));
}

static ls_outcome set_up(cb_barrier *barrier)
{
    if (!barrier->setup) {
        char host[HOST_NAME_MAX + 1] = "";
        gethostname(host, sizeof host - 1);
        ls_team_attributes attributes = attributes_of(barrier);
        barrier->setup = ls_setup_start(&attributes, host);
    }
    ls_outcome state = barrier->setup ? ls_setup_poll(barrier->setup) : LS_OUT_OF_MEMORY;
    if (state != LS_DONE)
        return state;
    ls_team_destroy(barrier->team);
    barrier->team = ls_setup_finish(barrier->setup, NULL);
    barrier->setup = NULL;
    if (barrier->team->shm_error)
        say_why_no_shm(barrier);
    return LS_DONE;
}

ls_outcome cb_barrier_prepare(cb_barrier *barrier, bool *served)
{
    const ls_options *options = &barrier->options.values;
    *served = false;
    if (barrier->phase < CB_WARMING) {
        ls_outcome state = agree(barrier);
        if (state != LS_DONE)
            return state;
        *served = options->warmup > 0;
    }
    if (barrier->phase == CB_WARMING && barrier->warm_calls < options->warmup) {
        barrier->warm_calls++;
        return *served ? LS_DONE : use_messages(barrier);
    }
    if (barrier->phase == CB_STEADY)
        return LS_DONE;
    barrier->phase = CB_SETTING_UP;
    ls_outcome state = options->shm ? set_up(barrier) : use_messages(barrier);
    if (state == LS_DONE)
        barrier->phase = CB_STEADY;
    return state;
}

int cb_barrier_error(const cb_barrier *barrier, ls_outcome outcome)
{
    if (outcome == LS_DONE)
        return MPI_SUCCESS;
    return outcome == LS_OUT_OF_MEMORY ? MPI_ERR_NO_MEM : barrier->transport->error;
}

void cb_barrier_describe(const cb_barrier *barrier, char plan[static CB_PLAN_SIZE])
{
    if (barrier->team)
        ls_team_describe(barrier->team, plan, CB_PLAN_SIZE);
    else
        snprintf(plan, CB_PLAN_SIZE, "ranks=%d levels=1 shm=none p2p=dissemination/2 wait=%s",
                 barrier->transport->size,
                 ls_wait_name((ls_wait_mode)barrier->options.values.wait));
}
