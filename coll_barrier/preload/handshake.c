/* A rank without the layer would take any collective of ours for one of its program's, so this uses
 * point-to-point messages. Each is received before its receiver returns to the program. */
#include "coll_barrier/preload/handshake.h"

#include "coll_barrier/common/abort.h"
#include "coll_barrier/common/front.h"
#include "coll_barrier/parameters/parameters.h"
#include "coll_barrier/parameters/say.h"
#include "coll_barrier/preload/pmpi_transport.h"
#include "hybrid/setup/exchange.h"
#include "shm_layer/wait/running_time.h"

/* All ranks have just left a call that synchronizes. A large job's connections take longer. */
#define TIME_TO_WARN (8 * LS_SECOND)
#define TIME_TO_GIVE_UP (25 * LS_SECOND)
#define TIME_PER_RANK (10 * LS_MILLISECOND)

typedef struct {
    ls_exchange exchange;
    MPI_Comm comm;
    int64_t started;
    bool warned;
} handshake;

static ls_outcome poll_exchange(void *exchange)
{
    return ls_exchange_poll(exchange);
}

/* Any mixture has a rank with the layer that waits in the first round for one without. */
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

bool cb_shake_hands(MPI_Comm comm, int highest_tag, bool threaded)
{
    enum { THREADED = 1, WITH_REPORT = 2, WITHOUT_REPORT = 4 };
    int rank, size;
    PMPI_Comm_rank(comm, &rank);
    PMPI_Comm_size(comm, &size);
    cb_transport transport = cb_transport_on(comm, NULL, rank, size, highest_tag);
    unsigned char facts = (unsigned char)(threaded |
                                          (cb_parameters.report ? WITH_REPORT : WITHOUT_REPORT)),
                  scratch;
    handshake own = {
        ls_exchange_reduce(&transport.base, 0, NULL, &facts, &scratch, 1, ls_combine_or), comm,
        ls_running_time(), false};
    ls_waiter waiter = {.mode = LS_WAIT_YIELD, .callbacks = {NULL, watch, &own}};
    if (ls_wait(&waiter, (ls_condition){.poll = poll_exchange, .subject = &own.exchange}) !=
        LS_DONE)
        cb_stop(true, "a message failed while the layer was starting");
    if (facts & WITH_REPORT && facts & WITHOUT_REPORT)
        cb_stop(rank == 0, "the ranks disagree on coll_barrier_report. Give it on every rank");
    return facts & THREADED;
}
