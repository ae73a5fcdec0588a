#include "coll_barrier/stream.h"

#include "coll_barrier/parameters.h"
#include "coll_barrier/say.h"

#include <unistd.h>

void cb_stream_open(cb_stream *stream, cb_transport transport)
{
    *stream = (cb_stream){.transport = transport, .wishes = cb_wishes_of_job()};
}

void cb_stream_reset(cb_stream *stream)
{
    if (stream->muster)
        ls_team_destroy(ls_muster_finish(stream->muster, NULL));
    ls_team_destroy(stream->team);
    stream->muster = NULL;
    stream->team = NULL;
    stream->phase = CB_NEW;
    stream->warm_calls = 0;
}

static ls_team_spec spec_of(cb_stream *stream)
{
    return (ls_team_spec){.transport = &stream->transport.base,
                          .settings =
                              cb_config_settings(&stream->wishes.config, &cb_parameters.tuning),
                          .threads = 1,
                          .lanes = CB_LANE_COUNT,
                          .first_split_lane = CB_LANE_NONBLOCKING,
                          .always_blocks = true,
                          .part_of_job = stream->transport.base.size < cb_ompi_job_size(),
                          .crowded = cb_ompi_is_oversubscribed(),
                          .chores.progress = cb_ompi_progress};
}

ls_waiter cb_stream_lone_waiter(cb_stream *stream)
{
    ls_team_spec spec = spec_of(stream);
    return ls_team_lone_waiter(&spec);
}

/* After a disagreement the next call tries again, so it still synchronizes. */
static ls_outcome agree(cb_stream *stream)
{
    if (stream->phase == CB_NEW)
        cb_agreement_start(&stream->agreement, &stream->transport, &stream->wishes);
    stream->phase = CB_AGREEING;
    ls_outcome state = ls_exchange_poll(&stream->agreement.exchange);
    if (state != LS_DONE)
        return state;
    stream->transport.error =
        cb_agreement_conclude(&stream->agreement, &stream->transport, &stream->wishes);
    stream->phase = stream->transport.error ? CB_NEW : CB_WARMING;
    if (!stream->has_identity)
        stream->identity = stream->agreement.ballot.identity;
    stream->has_identity = true;
    return stream->transport.error ? LS_TRANSPORT_FAILED : LS_DONE;
}

static ls_outcome use_messages(cb_stream *stream)
{
    if (!stream->team) {
        ls_team_spec spec = spec_of(stream);
        stream->team = ls_team_create(&spec, NULL, (ls_segment){0});
    }
    return stream->team ? LS_DONE : LS_OUT_OF_MEMORY;
}

static void say_why_no_shm(const cb_stream *stream)
{
    static atomic_bool said;
    if (!atomic_exchange(&said, true) && stream->transport.base.rank == 0)
        cb_say("shared memory is not available for \"%s\" (%s), so its barriers use messages. "
               "This is said only once",
               stream->transport.comm->c_name, strerror(stream->team->shm_error));
}

static ls_outcome muster(cb_stream *stream)
{
    if (!stream->muster) {
        char host[HOST_NAME_MAX + 1] = "";
        gethostname(host, sizeof host - 1);
        ls_team_spec spec = spec_of(stream);
        stream->muster = ls_muster_start(&spec, host);
    }
    ls_outcome state = stream->muster ? ls_muster_poll(stream->muster) : LS_OUT_OF_MEMORY;
    if (state != LS_DONE)
        return state;
    ls_team_destroy(stream->team);
    stream->team = ls_muster_finish(stream->muster, NULL);
    stream->muster = NULL;
    if (stream->team->shm_error)
        say_why_no_shm(stream);
    return LS_DONE;
}

ls_outcome cb_stream_prepare(cb_stream *stream, bool *served)
{
    const int32_t *values = stream->wishes.config.values;
    *served = false;
    if (stream->phase < CB_WARMING) {
        ls_outcome state = agree(stream);
        if (state != LS_DONE)
            return state;
        *served = values[CB_WARMUP] > 0;
    }
    if (stream->phase == CB_WARMING && stream->warm_calls < values[CB_WARMUP]) {
        stream->warm_calls++;
        return *served ? LS_DONE : use_messages(stream);
    }
    if (stream->phase == CB_STEADY)
        return LS_DONE;
    stream->phase = CB_MUSTERING;
    ls_outcome state = values[CB_SHM] ? muster(stream) : use_messages(stream);
    if (state == LS_DONE)
        stream->phase = CB_STEADY;
    return state;
}

int cb_stream_error(const cb_stream *stream, ls_outcome outcome)
{
    if (outcome == LS_DONE)
        return MPI_SUCCESS;
    return outcome == LS_OUT_OF_MEMORY ? MPI_ERR_NO_MEM : stream->transport.error;
}

void cb_stream_describe(const cb_stream *stream, char plan[static CB_PLAN_SIZE])
{
    if (stream->team)
        ls_team_describe(stream->team, plan, CB_PLAN_SIZE);
    else
        snprintf(plan, CB_PLAN_SIZE, "ranks=%d levels=1 shm=none p2p=dissemination/2 wait=%s",
                 stream->transport.base.size,
                 ls_wait_name((ls_wait_mode)stream->wishes.config.values[CB_WAIT]));
}
