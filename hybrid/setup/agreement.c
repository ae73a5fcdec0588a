#include "hybrid/setup/agreement.h"

enum { IN_THE_NODE, AMONG_LEADERS, BACK_TO_THE_NODE, AGREED };

struct ls_slot_head {
    ls_word arrived;
    ls_word concluded; /* the leader has put the result of all nodes in the proposal */
    ls_proposal proposal;
};

_Static_assert(sizeof(struct ls_slot_head) <= LS_SLOT_HEAD_BYTES, "the head must fit");

static unsigned differences(const ls_proposal *a, const ls_proposal *b)
{
    unsigned bits = 0;
    for (int i = 0; i < LS_AGREED_VALUES; i++)
        bits |= (unsigned)(a->values[i] != b->values[i]) << i;
    return bits;
}

/* Each rank keeps its own values. Whoever differs from a partner marks a dispute, and marks
 * spread: if none reaches a rank, every rank has its values. */
void ls_proposal_merge(void *into, const void *from, size_t bytes)
{
    (void)bytes;
    ls_proposal *ours = into;
    const ls_proposal *theirs = from;
    ours->disputed |= (uint16_t)(theirs->disputed | differences(ours, theirs));
    ls_combine_max(&ours->most, &theirs->most, sizeof ours->most);
}

void ls_agreement_join(void *head, bool first, void *agreement)
{
    ls_agreement *own = agreement;
    own->head = head;
    if (first)
        own->head->proposal = own->proposal;
    else
        ls_proposal_merge(&own->head->proposal, &own->proposal, sizeof own->proposal);
    own->like_the_first = !differences(&own->head->proposal, &own->proposal);
}

void ls_agreement_arrive(ls_agreement *agreement)
{
    /* Release order hands our earlier writes down the chain of additions, to whoever reads the sum.
     */
    if (agreement->head)
        atomic_fetch_add_explicit(&agreement->head->arrived, 1, memory_order_release);
}

static ls_outcome reduce_among(ls_agreement *agreement, const ls_peers *ranks, int channel)
{
    if (!agreement->exchanging)
        agreement->exchange =
            ls_exchange_reduce(agreement->transport, channel, ranks, &agreement->proposal,
                               &agreement->scratch, sizeof(ls_proposal), ls_proposal_merge);
    ls_outcome state = ls_exchange_poll(&agreement->exchange);
    agreement->exchanging = state != LS_DONE;
    return state;
}

static ls_outcome read_head(ls_agreement *agreement, const ls_word *word, uint32_t target)
{
    if (!ls_word_reached(word, target))
        return LS_AWAITS_ARRIVAL;
    agreement->proposal = agreement->head->proposal;
    return LS_DONE;
}

/* A node without a slot does its two steps over messages. */
static ls_outcome take_step(ls_agreement *agreement)
{
    const ls_group *group = agreement->group;
    struct ls_slot_head *head = agreement->head;
    bool leads = group->local_index == 0, one_node = group->leaders.count == 1;
    if (agreement->step == IN_THE_NODE) {
        if (!head)
            return reduce_among(agreement, &group->locals, LS_CHANNEL_REDUCE);
        return leads || one_node
                   ? read_head(agreement, &head->arrived, (uint32_t)group->locals.count)
                   : LS_DONE;
    }
    if (one_node)
        return LS_DONE;
    if (agreement->step == AMONG_LEADERS)
        return leads ? reduce_among(agreement, &group->leaders, LS_CHANNEL_REDUCE) : LS_DONE;
    if (!head)
        return reduce_among(agreement, &group->locals, LS_CHANNEL_REDUCE + 1);
    if (!leads)
        return read_head(agreement, &head->concluded, 1);
    head->proposal = agreement->proposal;
    ls_word_publish(&head->concluded, 1);
    return LS_DONE;
}

ls_outcome ls_agreement_poll(ls_agreement *agreement)
{
    for (; agreement->step != AGREED; agreement->step++) {
        ls_outcome state = take_step(agreement);
        if (state != LS_DONE)
            return state;
    }
    return LS_DONE;
}
