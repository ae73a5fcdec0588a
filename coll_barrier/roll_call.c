#include "coll_barrier/roll_call.h"

#include "coll_barrier/say.h"
#include "hybrid/outbox.h"
#include "shm_layer/clock.h"

#include <inttypes.h>
#include <pthread.h>

/* Ranks usually time out together. Higher ones hold back, so that few call at once. */
#define DELAY_PER_RANK_BIT (15 * LS_MILLISECOND)
/* The roll is closed once no answer has come for this long. */
#define QUIET_TIME (400 * LS_MILLISECOND)
#define TICK_INTERVAL (5 * LS_MILLISECOND)

typedef enum {
    QUESTION,
    ANSWER,
    RECEIPT,  /* the answer counts, so its sender need not call a roll of its own */
    CONCLUDED /* the same, from a rank that has already reported */
} note_kind;

typedef struct {
    uint64_t context_id;
    int64_t episode;
    /* Context ids are reused, so an old note can match. Replies quote the asker's ticket. */
    uint64_t senders_ticket;
    uint64_t receivers_ticket;
    int32_t kind;
    int32_t sender; /* its rank in the barrier's communicator */
} note;

typedef struct cb_roll_call {
    struct cb_roll_call *next;
    ompi_communicator_t *comm;
    cb_transport transport;
    note own;
    enum { WAITING, CALLING, RELIEVED, REPORTED } state;
    int64_t started;
    int64_t due; /* when to call the roll, or to close it */
    int64_t next_tick;
    bool *present;
} cb_roll_call;

/* Threads in different barriers share MPI_COMM_WORLD's channel and deliver each other's notes. */
static pthread_mutex_t roll_lock = PTHREAD_MUTEX_INITIALIZER;
static cb_roll_call *overdue;
static ls_outbox outbox;
static uint64_t last_ticket;
static bool world_exists;
static struct kept_comm {
    ompi_communicator_t *comm;
    struct kept_comm *next;
} * kept_comms;

void cb_roll_call_use_world(void)
{
    world_exists = true;
}

ompi_communicator_t *cb_roll_call_choose_comm(ompi_communicator_t *comm)
{
    if (world_exists && !OMPI_COMM_IS_DYNAMIC(comm))
        return &ompi_mpi_comm_world.comm;
    struct kept_comm *kept = malloc(sizeof *kept);
    if (kept) {
        OBJ_RETAIN(comm);
        pthread_mutex_lock(&roll_lock);
        *kept = (struct kept_comm){comm, kept_comms};
        kept_comms = kept;
        pthread_mutex_unlock(&roll_lock);
    }
    return comm;
}

void cb_roll_call_release_comms(void)
{
    for (struct kept_comm *kept; (kept = kept_comms); free(kept)) {
        kept_comms = kept->next;
        OBJ_RELEASE(kept->comm);
    }
}

static int address_of(const cb_roll_call *call, int rank)
{
    if (call->transport.comm == call->comm)
        return rank;
    return (int)ompi_group_get_proc_name(call->comm->c_local_group, rank).vpid;
}

static void send_note(cb_roll_call *call, int rank, note_kind kind, uint64_t receivers_ticket)
{
    note out = call->own;
    out.kind = (int32_t)kind;
    out.receivers_ticket = receivers_ticket;
    ls_outbox_post(&outbox, &call->transport.base,
                   (ls_message){address_of(call, rank), CB_CHANNEL_NOTES, &out, sizeof out});
}

static void handle(cb_roll_call *call, const note *in, int64_t now)
{
    if (in->kind == QUESTION) {
        send_note(call, in->sender, call->state == REPORTED ? CONCLUDED : ANSWER,
                  in->senders_ticket);
        /* The receipt decides. The question alone may be an old one. */
        if (call->state == WAITING && call->due < now + QUIET_TIME)
            call->due = now + QUIET_TIME;
    } else if (in->receivers_ticket != call->own.senders_ticket || call->state >= RELIEVED) {
        return;
    } else if (in->kind == ANSWER && call->state == CALLING) {
        call->present[in->sender] = true;
        call->due = now + QUIET_TIME;
        send_note(call, in->sender, RECEIPT, in->senders_ticket);
    } else if (in->kind == CONCLUDED || call->state == WAITING || in->sender < call->own.sender) {
        /* Of two that call at once, the lower rank goes on. */
        call->state = RELIEVED;
    }
}

static void deliver_notes(ompi_communicator_t *channel_comm, int tag, int64_t now)
{
    for (;;) {
        int found = 0;
        ompi_status_public_t status;
        note in;
        if (MCA_PML_CALL(iprobe(MPI_ANY_SOURCE, tag, channel_comm, &found, &status)) || !found ||
            MCA_PML_CALL(recv(&in, sizeof in, MPI_BYTE, status.MPI_SOURCE, tag, channel_comm,
                              MPI_STATUS_IGNORE)))
            return;
        for (cb_roll_call *call = overdue; call; call = call->next)
            if (call->own.context_id == in.context_id && call->own.episode == in.episode &&
                in.sender < ompi_comm_size(call->comm) &&
                address_of(call, in.sender) == status.MPI_SOURCE)
                handle(call, &in, now);
    }
}

static void call_roll(cb_roll_call *call)
{
    int size = ompi_comm_size(call->comm);
    call->present = calloc((size_t)size, sizeof *call->present);
    if (!call->present)
        return;
    call->present[call->own.sender] = true;
    for (int rank = 0; rank < size; rank++)
        if (rank != call->own.sender)
            send_note(call, rank, QUESTION, 0);
    call->state = CALLING;
    call->due = ls_now() + QUIET_TIME;
}

static void report(cb_roll_call *call, bool aborts, int64_t now)
{
    char *missing = cb_describe_missing(call->comm, call->present);
    cb_say("MPI_Barrier on \"%s\", episode %" PRId64 ", has waited %.1f s; %s\n  missing: %s",
           call->comm->c_name, call->own.episode, (double)(now - call->started) / LS_SECOND,
           aborts ? "aborting" : "still waiting",
           missing ? missing : "nobody; all have entered, but signals are not getting through");
    free(missing);
    call->state = REPORTED;
    if (aborts)
        PMPI_Abort(call->comm, EXIT_FAILURE);
}

static cb_roll_call *begin(cb_module *module, int64_t started)
{
    cb_roll_call *call = malloc(sizeof *call);
    if (!call)
        return NULL;
    ompi_communicator_t *comm = module->stream.transport.comm;
    int rank = ompi_comm_rank(comm);
    int64_t timeout = module->stream.wishes.config.values[CB_TIMEOUT] * LS_MILLISECOND;
    *call =
        (cb_roll_call){.next = overdue,
                       .comm = comm,
                       .transport = cb_transport_fixed(module->roll_call_comm),
                       .own = {.context_id = cb_ompi_context_id(comm),
                               .episode = module->account.episodes,
                               .senders_ticket = ++last_ticket,
                               .sender = rank},
                       .started = started,
                       .due = started + timeout + ls_ceil_log(rank + 1, 2) * DELAY_PER_RANK_BIT};
    return overdue = call;
}

void cb_roll_call_tick(cb_module *module, int64_t waited)
{
    int64_t now = ls_now();
    cb_roll_call *call = module->roll_call;
    if (call ? now < call->next_tick : waited < TICK_INTERVAL)
        return;
    pthread_mutex_lock(&roll_lock);
    if (!call)
        call = module->roll_call = begin(module, now - waited);
    if (call) {
        call->next_tick = now + TICK_INTERVAL;
        deliver_notes(call->transport.comm, call->transport.tags[CB_CHANNEL_NOTES], now);
        ls_outbox_tidy(&outbox, &call->transport.base);
        if (call->state == WAITING && now >= call->due)
            call_roll(call);
        else if (call->state == CALLING && now >= call->due)
            report(call, module->stream.wishes.config.values[CB_TIMEOUT_ACTION], now);
    }
    pthread_mutex_unlock(&roll_lock);
}

void cb_roll_call_end(cb_module *module)
{
    cb_roll_call *call = module->roll_call;
    pthread_mutex_lock(&roll_lock);
    cb_roll_call **link = &overdue;
    while (*link != call)
        link = &(*link)->next;
    *link = call->next;
    pthread_mutex_unlock(&roll_lock);
    free(call->present);
    free(call);
    module->roll_call = NULL;
}

void cb_roll_call_close(void)
{
    ls_outbox_abandon(&outbox);
    world_exists = false;
}
