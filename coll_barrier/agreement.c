#include "coll_barrier/agreement.h"

#include "coll_barrier/ledger.h"
#include "coll_barrier/parameters.h"
#include "coll_barrier/say.h"

enum { VOTE_TUNING = CB_OPTION_COUNT, VOTE_REPORT };

static int32_t least(int32_t a, int32_t b)
{
    return a < b ? a : b;
}

/* Each rank keeps its own values. Whoever differs from a partner marks a dispute, and marks
 * spread: if none reaches a rank, every rank has its values. */
static void merge(void *into, const void *from, size_t bytes)
{
    (void)bytes;
    cb_ballot *ours = into;
    const cb_ballot *theirs = from;
    unsigned disputed = theirs->disputed;
    for (int option = 0; option < CB_WARMUP; option++)
        disputed |= (unsigned)(ours->choices[option] != theirs->choices[option]) << option;
    disputed |= (unsigned)(ours->radix != theirs->radix) << CB_RADIX |
                (unsigned)(ours->timeout != theirs->timeout) << CB_TIMEOUT |
                (unsigned)(ours->tuning_digest != theirs->tuning_digest) << VOTE_TUNING |
                (unsigned)(ours->report != theirs->report) << VOTE_REPORT;
    ours->disputed |= (uint16_t)disputed;
    ours->warmup = least(ours->warmup, theirs->warmup);
    ours->invalid_rank = least(ours->invalid_rank, theirs->invalid_rank);
    ls_combine_max(&ours->identity, &theirs->identity, sizeof ours->identity);
}

void cb_agreement_start(cb_agreement *agreement, cb_transport *transport, const cb_wishes *wishes)
{
    const int32_t *values = wishes->config.values;
    bool invalid = wishes->invalid_option != CB_OPTION_COUNT;
    cb_ballot *ballot = &agreement->ballot;
    *ballot = (cb_ballot){.report = cb_parameters.report != NULL,
                          .radix = values[CB_RADIX],
                          .timeout = values[CB_TIMEOUT],
                          .tuning_digest = cb_parameters.tuning_digest,
                          .warmup = values[CB_WARMUP],
                          .invalid_rank = invalid ? transport->base.rank : transport->base.size};
    for (int option = 0; option < CB_WARMUP; option++)
        ballot->choices[option] = (uint8_t)values[option];
    if (cb_parameters.report)
        ballot->identity = cb_ledger_propose_identity(transport->base.rank == 0);
    agreement->exchange =
        ls_exchange_reduce(&transport->base, ballot, &agreement->scratch, sizeof *ballot, merge);
}

static const char *name_of(int vote)
{
    if (vote < CB_OPTION_COUNT)
        return cb_options[vote].key;
    return vote == VOTE_TUNING ? "coll_barrier_tuning" : "coll_barrier_report";
}

int cb_agreement_conclude(const cb_agreement *agreement, const cb_transport *transport,
                          cb_wishes *wishes)
{
    const cb_ballot *ballot = &agreement->ballot;
    const char *comm_name = transport->comm->c_name;
    int invalid_rank = ballot->invalid_rank;
    if (invalid_rank == transport->base.rank) {
        const cb_option *option = &cb_options[wishes->invalid_option];
        cb_say("info key %s on \"%s\" is \"%s\". Valid values: %s", option->key, comm_name,
               wishes->invalid_text, option->valid);
    }
    if (invalid_rank < transport->base.size)
        return MPI_ERR_INFO_VALUE;
    if (ballot->disputed) {
        if (transport->base.rank == 0)
            cb_say("the ranks of \"%s\" disagree on %s. Give it the same value on every rank",
                   comm_name, name_of(__builtin_ctz(ballot->disputed)));
        return MPI_ERR_ARG;
    }
    wishes->config.values[CB_WARMUP] = ballot->warmup;
    return MPI_SUCCESS;
}
