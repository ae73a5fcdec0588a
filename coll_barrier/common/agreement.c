#include "coll_barrier/common/agreement.h"

#include "coll_barrier/parameters/parameters.h"
#include "coll_barrier/parameters/say.h"

enum { VOTE_TUNING = CB_AGREED_OPTIONS, VOTE_REPORT };
enum { IN_THE_NODE, AMONG_LEADERS, BACK_TO_THE_NODE, AGREED };

struct cb_slot_head {
    ls_word arrived;
    ls_word concluded; /* the leader has put the result of all nodes in the proposal */
    cb_proposal proposal;
};

_Static_assert(sizeof(struct cb_slot_head) <= LS_SLOT_HEAD_BYTES, "the head must fit");

static unsigned differences(const cb_proposal *a, const cb_proposal *b)
{
    unsigned bits = (unsigned)(a->tuning_digest != b->tuning_digest) << VOTE_TUNING |
                    (unsigned)(a->report != b->report) << VOTE_REPORT;
    for (int option = 0; option < CB_AGREED_OPTIONS; option++)
        bits |= (unsigned)(a->values[option] != b->values[option]) << option;
    return bits;
}

/* Each rank keeps its own values. Whoever differs from a partner marks a dispute, and marks
 * spread: if none reaches a rank, every rank has its values. */
static void merge(void *into, const void *from, size_t bytes)
{
    (void)bytes;
    cb_proposal *ours = into;
    const cb_proposal *theirs = from;
    ours->disputed |= (uint16_t)(theirs->disputed | differences(ours, theirs));
    ours->lacks_slot |= theirs->lacks_slot;
    if (theirs->invalid_rank < ours->invalid_rank)
        ours->invalid_rank = theirs->invalid_rank;
    ls_combine_max(&ours->identity, &theirs->identity, sizeof ours->identity);
}

void cb_agreement_propose(cb_agreement *agreement, ls_transport *transport, const ls_group *group,
                          const cb_options *options, cb_identity identity)
{
    cb_proposal *proposal = &agreement->proposal;
    *proposal = (cb_proposal){.report = cb_parameters.report != NULL,
                              .tuning_digest = cb_parameters.tuning_digest,
                              .invalid_rank = options->invalid ? transport->rank : transport->size,
                              .identity = identity};
    for (int option = 0; option < CB_AGREED_OPTIONS; option++)
        proposal->values[option] = cb_option_value(&options->values, option);
    agreement->like_the_first = group->locals.count == 1;
    agreement->step = IN_THE_NODE;
    agreement->exchanging = false;
    agreement->head = NULL;
    agreement->group = group;
    agreement->transport = transport;
}

void cb_agreement_join(void *head, bool first, void *agreement)
{
    cb_agreement *own = agreement;
    own->head = head;
    if (first)
        own->head->proposal = own->proposal;
    else
        merge(&own->head->proposal, &own->proposal, sizeof own->proposal);
    own->like_the_first = !differences(&own->head->proposal, &own->proposal);
}

void cb_agreement_arrive(cb_agreement *agreement)
{
    /* Release hands our writes down the chain of additions. */
    if (agreement->head)
        atomic_fetch_add_explicit(&agreement->head->arrived, 1, memory_order_release);
    else
        agreement->proposal.lacks_slot = agreement->group->locals.count > 1;
}

static ls_outcome reduce_among(cb_agreement *agreement, const ls_peers *ranks, int channel)
{
    if (!agreement->exchanging)
        agreement->exchange =
            ls_exchange_reduce(agreement->transport, channel, ranks, &agreement->proposal,
                               &agreement->scratch, sizeof(cb_proposal), merge);
    ls_outcome state = ls_exchange_poll(&agreement->exchange);
    agreement->exchanging = state != LS_DONE;
    return state;
}

static ls_outcome read_head(cb_agreement *agreement, const ls_word *word, uint32_t target)
{
    if (!ls_word_reached(word, target))
        return LS_AWAITS_ARRIVAL;
    agreement->proposal = agreement->head->proposal;
    return LS_DONE;
}

/* A node without a slot does its two steps over messages. */
static ls_outcome take_step(cb_agreement *agreement)
{
    const ls_group *group = agreement->group;
    struct cb_slot_head *head = agreement->head;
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

ls_outcome cb_agreement_poll(cb_agreement *agreement)
{
    for (; agreement->step != AGREED; agreement->step++) {
        ls_outcome state = take_step(agreement);
        if (state != LS_DONE)
            return state;
    }
    return LS_DONE;
}

static const char *name_of(int vote)
{
    if (vote < CB_AGREED_OPTIONS)
        return cb_option_table[vote].key;
    return vote == VOTE_TUNING ? "coll_barrier_tuning" : "coll_barrier_report";
}

int cb_agreement_conclude(const cb_agreement *agreement, const cb_handle *handle,
                          const cb_options *options)
{
    const cb_proposal *result = &agreement->proposal;
    const ls_transport *transport = agreement->transport;
    if (result->invalid_rank == transport->rank)
        cb_say("info key %s on \"%s\" is \"%s\". Valid values: %s", options->invalid->key,
               cb_front_name_of(handle), options->invalid_text, options->invalid->valid);
    if (result->invalid_rank < transport->size)
        return MPI_ERR_INFO_VALUE;
    if (result->disputed && transport->rank == 0)
        cb_say("the ranks of \"%s\" disagree on %s. Give it the same value on every rank",
               cb_front_name_of(handle), name_of(__builtin_ctz(result->disputed)));
    return result->disputed ? MPI_ERR_ARG : MPI_SUCCESS;
}
