#include "hybrid/setup/node_setup.h"

#include "hybrid/setup/exchange.h"
#include "shm_layer/rendezvous.h"
#include "shm_layer/topology/cache_line.h"

#include <errno.h>
#include <stdlib.h>

typedef enum { SHARING_KEY, FETCHING_REGION, SHARING_OUTCOME, FINISHED } stage;

/* The ranks reduce this by maximum, twice. Only the leader's key is not zero. */
typedef struct {
    ls_rendezvous_key key;
    uint32_t error;
} status;

struct ls_node_setup {
    ls_node_request request;
    int self; /* our index among the locals */
    stage stage;
    status status, scratch;
    ls_exchange exchange;
    ls_rendezvous rendezvous;
    ls_node *node;
};

/* The keys of barriers are odd. */
enum { RECORDS_KEY = 0 };

/* This is enough for one barrier under any algorithm, and for a change of its options. */
enum { SPARE_LINES_PER_RANK = 16 };

static void share_status(ls_node_setup *setup, stage next, int error)
{
    if (!setup->status.error)
        setup->status.error = (uint32_t)error;
    setup->stage = next;
    setup->exchange = ls_exchange_reduce(
        setup->request.transport, LS_CHANNEL_REDUCE + (next == SHARING_OUTCOME),
        setup->request.locals, &setup->status, &setup->scratch, sizeof(status), ls_combine_max);
}

/* The second reduction is a barrier, so after it every rank can read every record. */
static int enter_own_record(ls_node_setup *setup)
{
    ls_node *node = setup->node;
    int count = setup->request.locals->count;
    ls_slot_request request = {
        .key = RECORDS_KEY, .members = count, .body_bytes = (size_t)count * sizeof node->own};
    void *slot;
    int error = ls_region_join(&node->region, &request, &slot);
    if (error)
        return error;
    node->localities_state = slot;
    node->records = ls_slot_body(slot);
    node->count = count;
    node->records[setup->self] = node->own;
    return 0;
}

static int offer_region(ls_node_setup *setup)
{
    ls_region *region = &setup->node->region;
    size_t spare_lines = (size_t)(setup->request.locals->count + 2) * SPARE_LINES_PER_RANK;
    int error = ls_region_create(region);
    if (!error)
        error = enter_own_record(setup);
    if (!error && setup->request.for_one_barrier)
        error = ls_region_fix_size(region, spare_lines * ls_line_bytes());
    if (!error)
        error = ls_rendezvous_listen(&setup->rendezvous);
    setup->status.key = setup->rendezvous.key;
    return error;
}

ls_node_setup *ls_node_setup_start(const ls_node_request *request)
{
    ls_node_setup *setup = malloc(sizeof *setup);
    ls_node *node = setup ? calloc(1, sizeof *node) : NULL;
    if (!node) {
        free(setup);
        return NULL;
    }
    node->references = 1;
    node->own = (ls_local_rank){
        .process = request->process,
        .binding = ls_binding_of_caller(),
        .threads = request->threads < UINT16_MAX ? (uint16_t)request->threads : UINT16_MAX};
    *setup = (ls_node_setup){.request = *request,
                             .self = ls_peers_find(request->locals, request->transport->rank),
                             .rendezvous = LS_NO_RENDEZVOUS,
                             .node = node};
    bool offers = setup->self == 0 && request->locals->count > 1 && !request->error;
    share_status(setup, SHARING_KEY, offers ? offer_region(setup) : request->error);
    return setup;
}

static ls_outcome fetch_region(ls_node_setup *setup)
{
    int error = 0;
    if (setup->self > 0 && !setup->status.error) {
        setup->rendezvous.key = setup->status.key;
        error = ls_rendezvous_ask(&setup->rendezvous, &setup->node->region);
        if (error == EAGAIN)
            return LS_AWAITS_MESSAGE;
        if (!error)
            error = enter_own_record(setup);
    }
    share_status(setup, SHARING_OUTCOME, error);
    return LS_DONE;
}

static void conclude(ls_node_setup *setup)
{
    ls_node *node = setup->node;
    node->error = (int)setup->status.error;
    if (node->error || !node->records) {
        ls_region_close(&node->region);
        node->records = &node->own;
        node->count = 1;
    }
    if (setup->request.for_one_barrier)
        ls_region_close_descriptor(&node->region);
    ls_node_count_cores(node);
    setup->stage = FINISHED;
}

ls_outcome ls_node_setup_poll(ls_node_setup *setup)
{
    /* If the leader cannot serve, it closes its socket, and so its clients fail and tell the rest.
     */
    if (setup->rendezvous.listener >= 0 &&
        ls_rendezvous_serve(&setup->rendezvous, &setup->node->region))
        ls_rendezvous_close(&setup->rendezvous);
    ls_outcome state = LS_DONE;
    if (setup->stage == SHARING_KEY && (state = ls_exchange_poll(&setup->exchange)) == LS_DONE)
        setup->stage = FETCHING_REGION;
    if (setup->stage == FETCHING_REGION)
        state = fetch_region(setup);
    if (setup->stage == SHARING_OUTCOME && (state = ls_exchange_poll(&setup->exchange)) == LS_DONE)
        conclude(setup);
    return state;
}

ls_node *ls_node_setup_finish(ls_node_setup *setup)
{
    ls_node *node = setup->stage == FINISHED ? setup->node : NULL;
    if (!node)
        ls_node_release(setup->node);
    ls_rendezvous_close(&setup->rendezvous);
    free(setup);
    return node;
}
