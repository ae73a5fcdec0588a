#include "coll_barrier/common/agreement.h"

#include "coll_barrier/common/parameters.h"
#include "coll_barrier/common/say.h"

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
    cb_proposal *ours = into;
    const cb_proposal *theirs = from;
    unsigned disputed = theirs->disputed;
    for (int option = 0; option < CB_WARMUP; option++)
        disputed |= (unsigned)(ours->values[option] != theirs->values[option]) << option;
    disputed |= (unsigned)(ours->tuning_digest != theirs->tuning_digest) << VOTE_TUNING |
                (unsigned)(ours->report != theirs->report) << VOTE_REPORT;
    ours->disputed |= (uint16_t)disputed;
    ours->warmup = least(ours->warmup, theirs->warmup);
    ours->invalid_rank = least(ours->invalid_rank, theirs->invalid_rank);
    ls_combine_max(&ours->identity, &theirs->identity, sizeof ours->identity);
}

void cb_agreement_start(cb_agreement *agreement, ls_transport *transport, const cb_options *options,
                        cb_identity identity)
{
    cb_proposal *proposal = &agreement->proposal;
    *proposal = (cb_proposal){.report = cb_parameters.report != NULL,
                              .tuning_digest = cb_parameters.tuning_digest,
                              .warmup = options->values.warmup,
                              .invalid_rank = options->invalid ? transport->rank : transport->size,
                              .identity = identity};
    for (int option = 0; option < CB_WARMUP; option++)
        proposal->values[option] = cb_option_value(&options->values, option);
    agreement->exchange =
        ls_exchange_reduce(transport, proposal, &agreement->scratch, sizeof *proposal, merge);
}

static const char *name_of(int vote)
{
    if (vote < CB_OPTION_COUNT)
        return cb_option_table[vote].key;
    return vote == VOTE_TUNING ? "coll_barrier_tuning" : "coll_barrier_report";
}

int cb_agreement_conclude(const cb_agreement *agreement, MPI_Comm comm, cb_options *options)
{
    const cb_proposal *proposal = &agreement->proposal;
    const ls_transport *transport = agreement->exchange.transport;
    const char *comm_name = cb_front_name_of(comm);
    int invalid_rank = proposal->invalid_rank;
    if (invalid_rank == transport->rank) {
        const cb_option *option = options->invalid;
        cb_say("info key %s on \"%s\" is \"%s\". Valid values: %s", option->key, comm_name,
               options->invalid_text, option->valid);
    }
    if (invalid_rank < transport->size)
        return MPI_ERR_INFO_VALUE;
    if (proposal->disputed) {
        if (transport->rank == 0)
            cb_say("the ranks of \"%s\" disagree on %s. Give it the same value on every rank",
                   comm_name, name_of(__builtin_ctz(proposal->disputed)));
        return MPI_ERR_ARG;
    }
    options->values.warmup = proposal->warmup;
    return MPI_SUCCESS;
}
