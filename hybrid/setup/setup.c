#include "hybrid/setup/setup.h"

#include "hybrid/setup/exchange.h"
#include "shm_layer/topology/grouping.h"

#include <errno.h>
#include <stdlib.h>

typedef struct {
    int32_t shm_error;
    int32_t out_of_memory;
} result;

struct ls_setup {
    enum { GATHERING, OFFERING, AGREEING, FORMED } stage;
    ls_team_attributes attributes;
    ls_exchange exchange;
    ls_location *locations;
    ls_placement placement;
    bool wants_segment;
    ls_segment segment;
    ls_segment_handle handle;
    ls_request *handle_requests;
    int handle_request_count;
    result result, result_scratch;
    ls_team *team;
};

ls_setup *ls_setup_start(const ls_team_attributes *attributes, const char *host_name)
{
    ls_setup *setup = calloc(1, sizeof *setup);
    ls_location *locations =
        setup ? calloc((size_t)attributes->transport->size, sizeof *locations) : NULL;
    if (!locations) {
        free(setup);
        return NULL;
    }
    locations[0] = ls_location_of_caller(host_name, attributes->threads);
    setup->attributes = *attributes;
    setup->locations = locations;
    setup->exchange = ls_exchange_gather(attributes->transport, locations, sizeof *locations);
    return setup;
}

static bool leads(const ls_setup *setup)
{
    return setup->placement.local_index == 0;
}

static int create_level(ls_setup *setup, ls_level_plan level)
{
    const ls_placement *placement = &setup->placement;
    ls_level_layout layout = ls_team_node_layout(&setup->attributes, placement);
    ls_shape *shape = ls_shape_on_this_machine(placement->local_bindings, layout.participants,
                                               ls_counter_tree_radix(level));
    if (!shape)
        return ENOMEM;
    int error = ls_segment_create(&setup->segment, ls_level_bytes(&layout, shape), &setup->handle);
    if (!error)
        ls_level_format(setup->segment.base, &layout, shape);
    free(shape);
    return error;
}

static ls_outcome begin_handle(ls_setup *setup)
{
    ls_transport *transport = setup->attributes.transport;
    if (!ls_placement_survey(&setup->placement, setup->locations, transport->rank, transport->size))
        return LS_OUT_OF_MEMORY;
    const ls_peers *locals = &setup->placement.locals;
    ls_plan plan = ls_plan_for(&setup->attributes.options, setup->placement.scale);
    setup->wants_segment = plan.shm && locals->count > 1;
    if (!setup->wants_segment)
        return LS_DONE;
    setup->handle_requests = calloc((size_t)locals->count, sizeof(ls_request));
    if (!setup->handle_requests)
        return LS_OUT_OF_MEMORY;
    setup->handle_request_count = locals->count;

    ls_message message = {locals->list[0], LS_CHANNEL_HANDLE, &setup->handle, sizeof setup->handle};
    if (!leads(setup))
        return transport->calls->receive(transport, &message, setup->handle_requests);
    setup->result.shm_error = create_level(setup, plan.node);
    ls_outcome state = LS_DONE;
    for (int i = 1; i < locals->count && state == LS_DONE; i++) {
        message.peer = locals->list[i];
        state = transport->calls->send(transport, &message, &setup->handle_requests[i]);
    }
    return state;
}

/* The team is built ahead of the result, so that a failure to build it is part of the result. */
static void begin_result(ls_setup *setup)
{
    if (setup->wants_segment && !leads(setup) && setup->handle.bytes)
        setup->result.shm_error = ls_segment_attach(&setup->segment, &setup->handle);
    if (setup->segment.base || !setup->wants_segment) {
        setup->team = ls_team_create(&setup->attributes, &setup->placement, setup->segment);
        setup->segment = (ls_segment){0};
        setup->result.out_of_memory = !setup->team;
    }
    setup->exchange = ls_exchange_reduce(setup->attributes.transport, &setup->result,
                                         &setup->result_scratch, sizeof(result), ls_combine_max);
}

static ls_outcome follow_result(ls_setup *setup)
{
    if (setup->result.out_of_memory)
        return LS_OUT_OF_MEMORY;
    if (!setup->result.shm_error)
        return LS_DONE;
    ls_team_destroy(setup->team);
    setup->placement.scale.shm_possible = false;
    setup->team = ls_team_create(&setup->attributes, &setup->placement, (ls_segment){0});
    if (!setup->team)
        return LS_OUT_OF_MEMORY;
    setup->team->shm_error = setup->result.shm_error;
    return LS_DONE;
}

static ls_outcome finish_stage(ls_setup *setup)
{
    if (setup->stage == OFFERING) {
        ls_outcome state = ls_request_test_all(setup->attributes.transport, setup->handle_requests,
                                               setup->handle_request_count);
        if (state == LS_DONE)
            begin_result(setup);
        return state;
    }
    ls_outcome state = ls_exchange_poll(&setup->exchange);
    if (state != LS_DONE)
        return state;
    return setup->stage == GATHERING ? begin_handle(setup) : follow_result(setup);
}

ls_outcome ls_setup_poll(ls_setup *setup)
{
    for (; setup->stage != FORMED; setup->stage++) {
        ls_outcome state = finish_stage(setup);
        if (state != LS_DONE)
            return state;
    }
    return LS_DONE;
}

ls_team *ls_setup_finish(ls_setup *setup, ls_peers *locals)
{
    ls_team *team = setup->team;
    if (setup->stage != FORMED) {
        ls_team_destroy(team);
        team = NULL;
    }
    if (leads(setup))
        ls_segment_close_handle(&setup->handle);
    ls_segment_detach(&setup->segment);
    if (locals) {
        *locals = setup->placement.locals;
        setup->placement.locals.list = NULL;
    }
    ls_placement_free(&setup->placement);
    free(setup->handle_requests);
    free(setup->locations);
    free(setup);
    return team;
}
