#include "hybrid/muster.h"

#include "hybrid/exchange.h"
#include "shm_layer/grouping.h"

#include <errno.h>
#include <stdlib.h>

typedef struct {
    int32_t shm_error;
    int32_t out_of_memory;
} verdict;

struct ls_muster {
    enum { GATHERING, OFFERING, AGREEING, FORMED } stage;
    ls_team_spec spec;
    ls_exchange exchange;
    ls_site *sites;
    ls_placement placement;
    bool wants_segment;
    ls_segment segment;
    ls_segment_offer offer;
    ls_request *offer_requests;
    int offer_request_count;
    verdict verdict, verdict_scratch;
    ls_team *team;
};

ls_muster *ls_muster_start(const ls_team_spec *spec, const char *host_name)
{
    ls_muster *muster = calloc(1, sizeof *muster);
    ls_site *sites = muster ? calloc((size_t)spec->transport->size, sizeof *sites) : NULL;
    if (!sites) {
        free(muster);
        return NULL;
    }
    sites[0] = ls_site_of_caller(host_name, spec->threads);
    muster->spec = *spec;
    muster->sites = sites;
    muster->exchange = ls_exchange_gather(spec->transport, sites, sizeof *sites);
    return muster;
}

static bool leads(const ls_muster *muster)
{
    return muster->placement.local_index == 0;
}

static int create_room(ls_muster *muster, ls_level_choice level)
{
    const ls_placement *placement = &muster->placement;
    ls_room_plan plan = ls_team_node_plan(&muster->spec, placement);
    ls_shape *shape = ls_shape_on_this_machine(placement->local_bindings, plan.participants,
                                               ls_tally_radix(level));
    if (!shape)
        return ENOMEM;
    int error = ls_segment_create(&muster->segment, ls_room_bytes(&plan, shape), &muster->offer);
    if (!error)
        ls_room_format(muster->segment.base, &plan, shape);
    free(shape);
    return error;
}

static ls_outcome begin_offer(ls_muster *muster)
{
    ls_transport *transport = muster->spec.transport;
    if (!ls_placement_survey(&muster->placement, muster->sites, transport->rank, transport->size))
        return LS_OUT_OF_MEMORY;
    const ls_peers *locals = &muster->placement.locals;
    ls_choice choice = ls_choose(&muster->spec.settings, muster->placement.extent);
    muster->wants_segment = choice.shm && locals->count > 1;
    if (!muster->wants_segment)
        return LS_DONE;
    muster->offer_requests = calloc((size_t)locals->count, sizeof(ls_request));
    if (!muster->offer_requests)
        return LS_OUT_OF_MEMORY;
    muster->offer_request_count = locals->count;

    ls_message message = {locals->list[0], LS_CHANNEL_OFFER, &muster->offer, sizeof muster->offer};
    if (!leads(muster))
        return transport->calls->receive(transport, &message, muster->offer_requests);
    muster->verdict.shm_error = create_room(muster, choice.node);
    ls_outcome state = LS_DONE;
    for (int i = 1; i < locals->count && state == LS_DONE; i++) {
        message.peer = locals->list[i];
        state = transport->calls->send(transport, &message, &muster->offer_requests[i]);
    }
    return state;
}

/* The team is built ahead of the verdict, so that a failure to build it is part of the verdict. */
static void begin_verdict(ls_muster *muster)
{
    if (muster->wants_segment && !leads(muster) && muster->offer.bytes)
        muster->verdict.shm_error = ls_segment_attach(&muster->segment, &muster->offer);
    if (muster->segment.base || !muster->wants_segment) {
        muster->team = ls_team_create(&muster->spec, &muster->placement, muster->segment);
        muster->segment = (ls_segment){0};
        muster->verdict.out_of_memory = !muster->team;
    }
    muster->exchange =
        ls_exchange_reduce(muster->spec.transport, &muster->verdict, &muster->verdict_scratch,
                           sizeof(verdict), ls_combine_max);
}

static ls_outcome follow_verdict(ls_muster *muster)
{
    if (muster->verdict.out_of_memory)
        return LS_OUT_OF_MEMORY;
    if (!muster->verdict.shm_error)
        return LS_DONE;
    ls_team_destroy(muster->team);
    muster->placement.extent.shm_possible = false;
    muster->team = ls_team_create(&muster->spec, &muster->placement, (ls_segment){0});
    if (!muster->team)
        return LS_OUT_OF_MEMORY;
    muster->team->shm_error = muster->verdict.shm_error;
    return LS_DONE;
}

static ls_outcome finish_stage(ls_muster *muster)
{
    if (muster->stage == OFFERING) {
        ls_outcome state = ls_request_test_all(muster->spec.transport, muster->offer_requests,
                                               muster->offer_request_count);
        if (state == LS_DONE)
            begin_verdict(muster);
        return state;
    }
    ls_outcome state = ls_exchange_poll(&muster->exchange);
    if (state != LS_DONE)
        return state;
    return muster->stage == GATHERING ? begin_offer(muster) : follow_verdict(muster);
}

ls_outcome ls_muster_poll(ls_muster *muster)
{
    for (; muster->stage != FORMED; muster->stage++) {
        ls_outcome state = finish_stage(muster);
        if (state != LS_DONE)
            return state;
    }
    return LS_DONE;
}

ls_team *ls_muster_finish(ls_muster *muster, ls_peers *locals)
{
    ls_team *team = muster->team;
    if (muster->stage != FORMED) {
        ls_team_destroy(team);
        team = NULL;
    }
    if (leads(muster))
        ls_segment_withdraw(&muster->offer);
    ls_segment_detach(&muster->segment);
    if (locals) {
        *locals = muster->placement.locals;
        muster->placement.locals.list = NULL;
    }
    ls_placement_free(&muster->placement);
    free(muster->offer_requests);
    free(muster->sites);
    free(muster);
    return team;
}
