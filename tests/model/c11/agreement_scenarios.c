/* A node's ranks agree in the head of a slot, twice, so that the second time may reuse it. The
 * agreement is also a barrier, so each rank writes plain memory between joining and arriving. */
#include "hybrid/setup/agreement.h"
#include "shm_layer/region.h"
#include "tests/model/c11/scenarios.h"

enum { RANKS = 3, ROUNDS = 2, REMOTE_ERROR = 5 };

static ls_region region;
static int nodes;

ls_outcome exchange_with_other_node(void *subject) __asm__("__wrap_ls_exchange_poll");

/* The linker puts this in place of the leaders' messages. */
ls_outcome exchange_with_other_node(void *subject)
{
    ls_exchange *exchange = subject;
    ls_proposal remote = {.most.shm_error = REMOTE_ERROR};
    exchange->combine(exchange->data, &remote, exchange->bytes);
    return LS_DONE;
}

static void set_up(const void *settings)
{
    nodes = *(const int *)settings;
    REQUIRE(ls_region_create(&region) == 0);
    checker_share(region.chunks[0], MOST_SHARED_BYTES);
}

static void tear_down(void)
{
    ls_region_close(&region);
}

static void agree(int self)
{
    ls_group group = {.leaders.count = nodes, .locals.count = RANKS, .local_index = self};
    ls_agreement agreement = {.proposal = {.most.note = {(uint32_t)self}}, .group = &group};
    ls_slot_request request = {1, RANKS, RANKS * sizeof(int), ls_agreement_join, &agreement};
    void *slot;
    REQUIRE(ls_region_join(&region, &request, &slot) == 0);
    int *written = ls_slot_body(slot);
    written[self] = 1;
    ls_agreement_arrive(&agreement);
    while (ls_agreement_poll(&agreement) != LS_DONE)
        checker_yield();
    REQUIRE(agreement.proposal.most.shm_error == (nodes == 1 ? 0 : REMOTE_ERROR));
    REQUIRE(agreement.proposal.most.note[0] == RANKS - 1);
    for (int peer = 0; peer < RANKS; peer++)
        REQUIRE(written[peer] == 1);
    ls_region_leave(&region, slot);
}

static void run(int self)
{
    for (int round = 0; round < ROUNDS; round++)
        agree(self);
}

const scenario agreement_scenarios[] = {
    {"agreement, one node", RANKS, false, &(const int){1}, set_up, run, tear_down},
    {"agreement, two nodes", RANKS, false, &(const int){2}, set_up, run, tear_down},
    {0}};
