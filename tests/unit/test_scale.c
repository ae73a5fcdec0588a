/* The real set-up at 100,000 ranks. One node's 256 ranks run it, in this process, and the transport
 * makes up what the other nodes would have sent. It prints the figures in docs/performance.md. */
#include "hybrid/setup/setup.h"
#include "hybrid/setup/slot.h"
#include "tests/unit/unit.h"

#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

enum { RANKS = 100000, PER_NODE = 256, NODES = (RANKS + PER_NODE - 1) / PER_NODE, OWN_NODE = 7 };
enum { ROUNDS = 17, BITMAP_BYTES = RANKS / 8 + 1, MOST_REDUCTIONS = 64, SMALL = 64 };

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
    ls_transport base;
    int sends, receives; /* of the reductions among all ranks */
    ls_message awaited;
    ls_setup *setup;
    ls_group *group;
} local_rank;

static local_rank locals[PER_NODE];
static struct {
    int entered;
    uint32_t highest[SMALL / sizeof(uint32_t)];
} reductions[MOST_REDUCTIONS];

static ls_outcome post_send(ls_transport *transport, const ls_message *message, ls_request *request)
{
    local_rank *own = (local_rank *)transport;
    request->pending = false;
    if (message->channel < LS_CHANNEL_REDUCE || own->sends++ % ROUNDS)
        return LS_DONE;
    int index = own->sends / ROUNDS;
    reductions[index].entered++;
    for (size_t i = 0; message->bytes <= SMALL && i < message->bytes / sizeof(uint32_t); i++)
        if (((uint32_t *)message->data)[i] > reductions[index].highest[i])
            reductions[index].highest[i] = ((uint32_t *)message->data)[i];
    reductions[index].highest[0] |= (uint32_t)getpid(); /* rank 0's key */
    return LS_DONE;
}

static ls_outcome post_receive(ls_transport *transport, const ls_message *message,
                               ls_request *request)
{
    ((local_rank *)transport)->awaited = *message;
    request->pending = true;
    return LS_DONE;
}

static ls_outcome test(ls_transport *transport, ls_request *request)
{
    local_rank *own = (local_rank *)transport;
    ls_message *message = &own->awaited;
    bool among_all = message->channel >= LS_CHANNEL_REDUCE;
    int index = own->receives / ROUNDS;
    if (among_all && reductions[index].entered < PER_NODE)
        return LS_AWAITS_MESSAGE;
    own->receives += among_all;
    request->pending = false;
    memset(message->data, 0, message->bytes);
    if (message->bytes <= SMALL)
        memcpy(message->data, reductions[index].highest, message->bytes);
    for (int node = 0; message->bytes == BITMAP_BYTES && node < NODES; node++)
        ((unsigned char *)message->data)[rank_at(node, 0) / 8] |= 1U << rank_at(node, 0) % 8;
    for (int rank = 0; !among_all && rank < RANKS; rank++)
        ((ls_rank_entry *)message->data)[rank].node = node_of(rank);
    return LS_DONE;
}

static long heap_bytes(void)
{
    struct mallinfo2 heap = mallinfo2();
    return (long)(heap.uordblks + heap.hblkhd);
}

/* Returns the most that the node's ranks held at one time. */
static long set_up_node(void)
{
    static const ls_transport_calls calls = {post_send, post_receive, test};
    memset(reductions, 0, sizeof reductions);
    for (int i = 0; i < PER_NODE; i++) {
        locals[i] = (local_rank){.base = {&calls, rank_at(OWN_NODE, i), RANKS, 0}};
        locals[i].setup = ls_setup_start(&(ls_setup_arguments){.transport = &locals[i].base,
                                                               .host = "node",
                                                               .process = 1 + (uint64_t)i,
                                                               .threads = 1,
                                                               .with_contacts = true});
    }
    long peak = 0;
    for (int done = 0; done < PER_NODE;) {
        done = 0;
        for (int i = 0; i < PER_NODE; i++) {
            ls_outcome state = ls_setup_poll(locals[i].setup);
            assert_true(state >= LS_DONE);
            done += state == LS_DONE;
            peak = heap_bytes() > peak ? heap_bytes() : peak;
        }
    }
    for (int i = 0; i < PER_NODE; i++) {
        ls_placement *placement = ls_setup_finish(locals[i].setup);
        assert_int_equal(placement->shm_error, 0);
        locals[i].group = ls_group_create(placement, RANKS, NULL, NULL);
        ls_placement_release(placement);
        assert_int_equal(locals[i].group->scale.nodes, NODES);
        assert_int_equal(locals[i].group->locals.count, PER_NODE);
        assert_int_equal(locals[i].group->local_index, i);
        assert_int_equal(locals[i].group->leaders.list[NODES - 1], rank_at(NODES - 1, 0));
    }
    return peak;
}

/* What a communicator's first barrier makes. */
static void open_barrier(uint64_t key, ls_team **teams)
{
    for (int i = 0; i < PER_NODE; i++) {
        ls_team_attributes attributes = {.transport = &locals[i].base,
                                         .group = locals[i].group,
                                         .options = LS_DEFAULT_OPTIONS,
                                         .threads = 1,
                                         .sequences = 2,
                                         .first_split_sequence = 1};
        ls_slot slot;
        assert_true(ls_slot_take(&slot, &attributes, key, NULL, NULL));
        assert_non_null(slot.head);
        assert_non_null(teams[i] = ls_team_create(&attributes, &slot.level));
    }
}

static void check_memory(void)
{
    static ls_team *teams[2][PER_NODE];
    long before = heap_bytes(), peak = set_up_node() - before;
    open_barrier(1, teams[0]);
    long kept = heap_bytes() - before;
    open_barrier(2, teams[1]);
    long duplicate = heap_bytes() - before - kept;
    struct stat region;
    assert_int_equal(fstat(locals[0].group->placement->region.descriptor, &region), 0);
    printf("%s: per rank %ld bytes at the peak, %ld kept, %ld for a duplicate; per node %ld\n",
           dealt_in_turn ? "ranks dealt in turn" : "ranks in blocks", peak / PER_NODE,
           kept / PER_NODE, duplicate / PER_NODE, (long)region.st_size);
    assert_true(peak / PER_NODE <= 64000 && kept / PER_NODE <= 64000);
    assert_true(duplicate / PER_NODE <= 2000);
    assert_true(region.st_size <= 8000000);
    for (int i = 0; i < PER_NODE; i++) {
        ls_team_destroy(teams[0][i]);
        ls_team_destroy(teams[1][i]);
        ls_group_release(locals[i].group);
    }
}

TEST(memory_stays_small_whichever_way_ranks_are_mapped)
{
    struct rlimit descriptors;
    getrlimit(RLIMIT_NOFILE, &descriptors);
    descriptors.rlim_cur = descriptors.rlim_max;
    setrlimit(RLIMIT_NOFILE, &descriptors);
    check_memory();
    dealt_in_turn = true;
    check_memory();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(memory_stays_small_whichever_way_ranks_are_mapped)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
