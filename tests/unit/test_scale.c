/* The real set-up at 100,000 ranks. One node's 256 ranks run it, in this process, and the transport
 * makes up what the other nodes would have sent. It prints the figures in docs/performance.md. */
#include "hybrid/setup/setup.h"
#include "tests/unit/unit.h"

#include <errno.h>
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

enum { RANKS = 100000, PER_NODE = 256, NODES = (RANKS + PER_NODE - 1) / PER_NODE, OWN_NODE = 7 };
enum { LARGEST_MESSAGE = 128, MOST_IN_FLIGHT = 64 };

static bool dealt_in_turn;

static int node_of(int rank)
{
    return dealt_in_turn ? rank % NODES : rank / PER_NODE;
}

static int rank_at(int node, int index)
{
    return dealt_in_turn ? index * NODES + node : node * PER_NODE + index;
}

typedef struct {
    ls_message envelope; /* its peer is the sender */
    char data[LARGEST_MESSAGE];
} letter;

typedef struct {
    ls_transport base;
    ls_message awaited;
    letter inbox[MOST_IN_FLIGHT];
    int letters;
    char sent_afar[LARGEST_MESSAGE];
    ls_group *group;
} local_rank;

static local_rank locals[PER_NODE];
static int messages_between_nodes;

ls_outcome ls_transport_send(ls_transport *transport, const ls_message *message,
                             ls_request *request)
{
    local_rank *own = (local_rank *)transport;
    request->pending = false;
    assert_true(message->bytes <= LARGEST_MESSAGE);
    if (node_of(message->peer) != OWN_NODE) {
        messages_between_nodes++;
        memcpy(own->sent_afar, message->data, message->bytes);
        return LS_DONE;
    }
    local_rank *peer = &locals[ls_peers_find(&own->group->locals, message->peer)];
    assert_true(peer->letters < MOST_IN_FLIGHT);
    letter *posted = &peer->inbox[peer->letters++];
    posted->envelope = (ls_message){.peer = transport->rank, .channel = message->channel};
    memcpy(posted->data, message->data, message->bytes);
    return LS_DONE;
}

ls_outcome ls_transport_receive(ls_transport *transport, const ls_message *message,
                                ls_request *request)
{
    ((local_rank *)transport)->awaited = *message;
    request->pending = true;
    return LS_DONE;
}

/* Another node's leader answers with what ours has sent. */
ls_outcome ls_transport_test(ls_transport *transport, ls_request *request)
{
    local_rank *own = (local_rank *)transport;
    const ls_message *awaited = &own->awaited;
    letter *found = own->inbox, *end = found + own->letters;
    while (found < end &&
           (found->envelope.peer != awaited->peer || found->envelope.channel != awaited->channel))
        found++;
    bool local = node_of(awaited->peer) == OWN_NODE;
    if (local && found == end)
        return LS_AWAITS_MESSAGE;
    memcpy(awaited->data, local ? found->data : own->sent_afar, awaited->bytes);
    if (local)
        *found = own->inbox[--own->letters];
    request->pending = false;
    return LS_DONE;
}

static long heap_bytes(void)
{
    struct mallinfo2 heap = mallinfo2();
    return (long)(heap.uordblks + heap.hblkhd);
}

static ls_location locate(const void *unused, int rank)
{
    (void)unused;
    /* The numbers of nodes need not be dense, or come in any order. */
    return (ls_location){(uint64_t)rank, (uint64_t)node_of(rank) * UINT64_C(0x9e3779b97f4a7c15)};
}

static void poll_all(ls_outcome (*poll)(int local, void *context), void *context)
{
    for (int done = 0; done < PER_NODE;) {
        done = 0;
        for (int i = 0; i < PER_NODE; i++) {
            ls_outcome state = poll(i, context);
            assert_true(state >= LS_DONE);
            done += state == LS_DONE;
        }
    }
}

static ls_outcome poll_node(int local, void *setups)
{
    return ls_node_setup_poll(((ls_node_setup **)setups)[local]);
}

/* One rank may find that it cannot afford a region. */
static void set_up_node(int error)
{
    ls_node_setup *setups[PER_NODE];
    for (int i = 0; i < PER_NODE; i++) {
        int rank = rank_at(OWN_NODE, i);
        ls_group *group = ls_group_create(&(ls_map){rank, RANKS, locate, NULL, true}, NULL);
        assert_int_equal(group->scale.nodes, NODES);
        assert_int_equal(group->locals.count, PER_NODE);
        assert_int_equal(group->local_index, i);
        assert_int_equal(group->leaders.list[NODES - 1], rank_at(NODES - 1, 0));
        locals[i] = (local_rank){.base = {rank, RANKS, 0}, .group = group};
        setups[i] = ls_node_setup_start(&(ls_node_request){
            &locals[i].base, &group->locals, (uint64_t)rank, 1, .error = i == 9 ? error : 0});
    }
    messages_between_nodes = 0;
    poll_all(poll_node, setups);
    assert_int_equal(messages_between_nodes, 0);
    for (int i = 0; i < PER_NODE; i++) {
        locals[i].group->node = ls_node_setup_finish(setups[i]);
        assert_int_equal(locals[i].group->node->error, error);
    }
}

static ls_outcome poll_barrier(int local, void *setups)
{
    return ls_setup_poll((ls_setup *)setups + local);
}

/* This is a communicator's first barrier. Only the leader talks to other nodes, once per round. */
static void open_barrier(uint64_t key, ls_setup *setups, int error)
{
    for (int i = 0; i < PER_NODE; i++)
        setups[i] = (ls_setup){.key = key,
                               .attributes = {.transport = &locals[i].base,
                                              .group = locals[i].group,
                                              .options = LS_DEFAULT_OPTIONS,
                                              .threads = 1,
                                              .sequences = 2,
                                              .first_split_sequence = 1}};
    messages_between_nodes = 0;
    poll_all(poll_barrier, setups);
    assert_int_equal(messages_between_nodes, ls_ceil_log(NODES, 2));
    for (int i = 0; i < PER_NODE; i++) {
        assert_int_equal(setups[i].stage, LS_SETUP_AGREED);
        assert_int_equal(setups[i].team->levels.plan.shm, !error);
    }
}

static void check_memory(int error)
{
    static ls_setup barriers[2][PER_NODE];
    long before = heap_bytes();
    set_up_node(error);
    open_barrier(1, barriers[0], error);
    long kept = heap_bytes() - before;
    open_barrier(3, barriers[1], error);
    long duplicate = heap_bytes() - before - kept;
    struct stat region = {0};
    assert_true(error || fstat(locals[0].group->node->region.descriptor, &region) == 0);
    printf("%s%s: per rank %ld bytes, and %ld for a duplicate; per node %ld\n",
           dealt_in_turn ? "ranks dealt in turn" : "ranks in blocks", error ? ", no region" : "",
           kept / PER_NODE, duplicate / PER_NODE, (long)region.st_size);
    assert_true(kept / PER_NODE <= 32000 && duplicate / PER_NODE <= 4000);
    assert_true(region.st_size <= 1000000);
    for (int i = 0; i < PER_NODE; i++) {
        ls_setup_reset(&barriers[0][i]);
        ls_setup_reset(&barriers[1][i]);
        ls_group_release(locals[i].group);
    }
}

TEST(memory_stays_small_whichever_way_ranks_are_mapped)
{
    struct rlimit descriptors;
    getrlimit(RLIMIT_NOFILE, &descriptors);
    descriptors.rlim_cur = descriptors.rlim_max;
    setrlimit(RLIMIT_NOFILE, &descriptors);
    check_memory(0);
    dealt_in_turn = true;
    check_memory(0);
    check_memory(EFBIG);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(memory_stays_small_whichever_way_ranks_are_mapped)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
