/* Whole teams inside one process: threads stand for ranks, and counters for messages. So
 * ThreadSanitizer and other architectures get to see every shared-memory role. */
#include "hybrid/setup/team.h"
#include "tests/common/forms.h"
#include "tests/unit/crowd.h"
#include "tests/unit/unit.h"

#include <stdlib.h>

enum { MOST_RANKS = 9, MOST_THREADS = 3, EPISODES = 60, AHEAD = 5 };

static atomic_int in_flight[MOST_RANKS][MOST_RANKS][LS_CHANNEL_COUNT];

ls_outcome ls_transport_send(ls_transport *transport, const ls_message *message,
                             ls_request *request)
{
    in_flight[transport->rank][message->peer][message->channel]++;
    request->pending = false;
    return LS_DONE;
}

ls_outcome ls_transport_receive(ls_transport *transport, const ls_message *message,
                                ls_request *request)
{
    *request = (ls_request){true, &in_flight[message->peer][transport->rank][message->channel]};
    return LS_DONE;
}

ls_outcome ls_transport_test(ls_transport *transport, ls_request *request)
{
    (void)transport;
    atomic_int *count = request->handle;
    if (*count == 0)
        return LS_AWAITS_MESSAGE;
    --*count;
    request->pending = false;
    return LS_DONE;
}

typedef struct {
    int ranks, nodes, threads;
    ls_team_attributes attributes;
    ls_transport transports[MOST_RANKS];
    ls_team *teams[MOST_RANKS];
    ls_node_memory memories[MOST_RANKS]; /* by node */
    ls_group groups[MOST_RANKS];
    int locals[MOST_RANKS][MOST_RANKS];
    ls_node node;
    int notes[2][MOST_RANKS * MOST_THREADS]; /* plain, so that only the barrier orders them */
    atomic_int announced[MOST_RANKS * MOST_THREADS];
} cluster;

/* Ranks are dealt to the nodes in turn. */
static void form_team(cluster *all, int rank)
{
    static int leaders[MOST_RANKS] = {0, 1, 2, 3, 4, 5, 6, 7, 8};
    ls_group *group = &all->groups[rank];
    *group = (ls_group){
        .node = &all->node,
        .scale = {all->ranks, all->nodes, (all->ranks - 1) / all->nodes + 1, true, false},
        .leaders = {leaders, all->nodes},
        .locals.list = all->locals[rank],
        .local_index = rank / all->nodes};
    for (int peer = rank % all->nodes; peer < all->ranks; peer += all->nodes)
        group->locals.list[group->locals.count++] = peer;
    all->transports[rank] = (ls_transport){rank, all->ranks, 0};
    all->attributes.transport = &all->transports[rank];
    all->attributes.group = group;
    ls_node_memory *node = &all->memories[rank % all->nodes];
    if (!node->memory && group->locals.count > 1) {
        node->layout =
            ls_team_lay_out(&all->attributes, ls_shape_create(NULL, group->locals.count, 2),
                            ls_plan_for(&all->attributes.options, group->scale).node, false);
        node->memory = ls_allocate_lines(ls_level_bytes(&node->layout));
        ls_level_format(node->memory, &node->layout);
    }
    all->teams[rank] = ls_team_create(&all->attributes, node);
    assert_non_null(all->teams[rank]);
}

static ls_outcome poll_sequence(void *sequence)
{
    return ls_sequence_poll(sequence);
}

static void pass_oldest(ls_member *member, int index)
{
    ls_sequence *sequence = &member->sequences[index];
    ls_wait(&member->waiter, (ls_condition){poll_sequence, sequence, index, sequence->passed + 1});
}

static int take_part(int self, void *context)
{
    cluster *all = context;
    int count = all->ranks * all->threads, faults = 0;
    ls_member *member = ls_team_member(all->teams[self / all->threads], self % all->threads);
    for (int episode = 1; episode <= EPISODES; episode++) {
        if (episode == self + 1)
            dawdle();
        all->notes[episode % 2][self] = episode;
        ls_sequence_arrive(&member->sequences[0]);
        pass_oldest(member, 0);
        for (int peer = 0; peer < count; peer++)
            faults += all->notes[episode % 2][peer] != episode;
    }
    /* The split sequence takes arrivals far ahead of departures, as MPI_Ibarrier makes them. */
    for (int passed = 0, arrived = 0; passed < EPISODES; passed++) {
        while (arrived < EPISODES && arrived <= passed + (self + passed) % AHEAD) {
            all->announced[self] = ++arrived;
            ls_sequence_arrive(&member->sequences[1]);
        }
        pass_oldest(member, 1);
        for (int peer = 0; peer < count; peer++)
            faults += all->announced[peer] <= passed;
    }
    return faults;
}

static void check(int ranks, int nodes, int threads, ls_options options)
{
    cluster all = {.ranks = ranks, .nodes = nodes, .threads = threads};
    all.attributes = (ls_team_attributes){.options = options,
                                          .threads = threads,
                                          .sequences = 2,
                                          .first_split_sequence = 1,
                                          .always_blocks = threads == 1};
    for (int rank = 0; rank < ranks; rank++)
        form_team(&all, rank);
    assert_int_equal(run_crowd(ranks * threads, take_part, &all), 0);
    for (int rank = 0; rank < ranks; rank++) {
        ls_team_destroy(all.teams[rank]);
        free(all.memories[rank].memory);
        free((void *)all.memories[rank].layout.shape);
        for (int peer = 0; peer < ranks; peer++)
            assert_int_equal(in_flight[rank][peer][0] + in_flight[rank][peer][1], 0);
    }
}

TEST(ranks_on_one_node_and_on_several)
{
    ls_options options = LS_DEFAULT_OPTIONS;
    for (options.algorithm = 0; options.algorithm < LS_ALGORITHM_COUNT; options.algorithm++) {
        for (options.wait = LS_WAIT_AUTO; options.wait <= LS_WAIT_SLEEP;
             options.wait += LS_WAIT_SLEEP) {
            check(2, 1, 1, options);
            check(7, 1, 1, options);
            check(9, 2, 1, options);
            check(4, 3, 1, options);
        }
    }
}

TEST(every_thread_algorithm_under_every_node_algorithm)
{
    ls_options options = LS_DEFAULT_OPTIONS;
    for (int pair = 0; pair < LS_ALGORITHM_COUNT * LS_ALGORITHM_COUNT; pair++) {
        options.thread_algorithm = pair / LS_ALGORITHM_COUNT;
        options.shm_algorithm = pair % LS_ALGORITHM_COUNT;
        check(3, 1, 3, options);
        check(5, 3, 2, options);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ranks_on_one_node_and_on_several),
        cmocka_unit_test(every_thread_algorithm_under_every_node_algorithm)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
