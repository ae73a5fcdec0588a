#include "coll_barrier/agreement.h"

#include "coll_barrier/ledger.h"
#include "coll_barrier/parameters.h"
#include "coll_barrier/say.h"

void cb_agreement_start(cb_agreement *agreement, cb_transport *transport, const cb_wishes *wishes)
{
    cb_ballot *ballot = &agreement->ballot;
    memcpy(ballot->highest, wishes->config.values, sizeof wishes->config.values);
    ballot->highest[CB_VOTE_TUNING] = cb_parameters.tuning_digest;
    ballot->highest[CB_VOTE_REPORT] = cb_parameters.report != NULL;
    for (int vote = 0; vote < CB_VOTE_COUNT; vote++)
        ballot->negated_lowest[vote] = -ballot->highest[vote];
    bool invalid = wishes->invalid_option != CB_OPTION_COUNT;
    ballot->negated_invalid_rank = -(invalid ? transport->base.rank : transport->base.size);
    ballot->identity = (cb_identity){0};
    if (cb_parameters.report)
        ballot->identity = cb_ledger_propose_identity(transport->base.rank == 0);
    agreement->exchange = ls_exchange_reduce(&transport->base, ballot, &agreement->scratch,
                                             sizeof *ballot, ls_combine_max);
}

static const char *name_of(int vote)
{
    if (vote < CB_OPTION_COUNT)
        return cb_options[vote].key;
    return vote == CB_VOTE_TUNING ? "coll_barrier_tuning" : "coll_barrier_report";
}

int cb_agreement_conclude(const cb_agreement *agreement, const cb_transport *transport,
                          cb_wishes *wishes)
{
    const cb_ballot *ballot = &agreement->ballot;
    const char *comm_name = transport->comm->c_name;
    int invalid_rank = -ballot->negated_invalid_rank;
    if (invalid_rank == transport->base.rank) {
        const cb_option *option = &cb_options[wishes->invalid_option];
        cb_say("info key %s on \"%s\" is \"%s\". Valid values: %s", option->key, comm_name,
               wishes->invalid_text, option->valid);
    }
    if (invalid_rank < transport->base.size)
        return MPI_ERR_INFO_VALUE;
    for (int vote = 0; vote < CB_VOTE_COUNT; vote++) {
        if (vote == CB_WARMUP || ballot->highest[vote] == -ballot->negated_lowest[vote])
            continue;
        if (transport->base.rank == 0)
            cb_say("the ranks of \"%s\" disagree on %s. Give it the same value on every rank",
                   comm_name, name_of(vote));
        return MPI_ERR_ARG;
    }
    wishes->config.values[CB_WARMUP] = -ballot->negated_lowest[CB_WARMUP];
    return MPI_SUCCESS;
}
