/* A rank without the layer would take any collective of ours for one of its program's, so this uses
 * point-to-point messages. Each is received before its receiver returns to the program. */
#include "coll_barrier/preload/handshake.h"

#include "coll_barrier/common/abort.h"
#include "coll_barrier/common/front.h"
#include "coll_barrier/parameters/parameters.h"
#include "coll_barrier/parameters/say.h"
#include "coll_barrier/preload/real.h"
#include "hybrid/setup/agreement.h"
#include "shm_layer/wait/running_time.h"

/* All ranks have just left MPI_Init, which synchronizes, so a long wait means a rank without the
 * layer. A large job's connections take longer. */
#define TIME_TO_WARN (8 * LS_SECOND)
#define TIME_TO_GIVE_UP (25 * LS_SECOND)
#define TIME_PER_RANK (10 * LS_MILLISECOND)

typedef struct {
    ls_exchange exchange;
    MPI_Comm comm;
    int64_t started;
    bool warned;
} handshake;

/* In any mixed job, some rank with the layer waits in the first round for one without it. That rank
 * speaks. */
static bool watch(void *context, int64_t unused)
{
    (void)unused;
    handshake *own = context;
    const ls_transport *transport = own->exchange.transport;
    int64_t waited = ls_running_time() - own->started - transport->size * TIME_PER_RANK;
    if (own->exchange.distance > 1 || waited < (own->warned ? TIME_TO_GIVE_UP : TIME_TO_WARN))
        return true;
    cb_say(
        "the ranks disagree: rank %d %s without the preloaded layer. Install it on every host, and "
        "start every program of the job through lockstep-exec, by one route",
        (transport->rank + 1) % transport->size, own->warned ? "runs" : "seems to run");
    if (own->warned)
        cb_abort(own->comm);
    own->warned = true;
    return true;
}

cb_handshake cb_shake_hands(MPI_Comm comm, int highest_tag, bool threaded)
{
    static atomic_uint serial;
    ls_mpi_transport transport = cb_transport_on(comm);
    transport.first_tag = highest_tag;
    /* The report is gathered even in a job without a barrier, so it cannot wait for an agreement.
     */
    ls_proposal proposal = {.values = {cb_parameters.report != NULL},
                            .most.note = {threaded, transport.base.rank == 0 ? ++serial : 0}},
                scratch;
    handshake own = {ls_exchange_reduce(&transport.base, 0, NULL, &proposal, &scratch,
                                        sizeof proposal, ls_proposal_merge),
                     comm, ls_running_time(), false};
    ls_waiter waiter = {.mode = LS_WAIT_YIELD, .callbacks = {NULL, watch, &own}};
    if (ls_wait(&waiter, (ls_condition){.poll = ls_exchange_poll, .subject = &own.exchange}) !=
        LS_DONE)
        cb_stop(true, "a message failed while the layer was starting");
    if (proposal.disputed)
        cb_stop(transport.base.rank == 0,
                "the ranks disagree on coll_barrier_report. Give it on every rank");
    return (cb_handshake){proposal.most.note[0], proposal.most.note[1]};
}
