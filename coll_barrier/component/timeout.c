#include "coll_barrier/component/timeout.h"

#include "coll_barrier/common/say.h"
#include "coll_barrier/component/module.h"
#include "hybrid/diagnosis/send_queue.h"
#include "hybrid/setup/text.h"
#include "shm_layer/clock.h"

#include <inttypes.h>
#include <pthread.h>

/* Ranks usually time out together. Higher ones hold back, so that few call at once. */
#define DELAY_PER_RANK_BIT (15 * LS_MILLISECOND)
/* The search ends once no answer has come for this long. */
#define QUIET_TIME (400 * LS_MILLISECOND)
#define TICK_INTERVAL (5 * LS_MILLISECOND)

typedef enum {
    QUESTION,
    ANSWER,
    RECEIPT,  /* the answer counts, so its sender need not search itself */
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

typedef struct cb_overdue {
    struct cb_overdue *next;
    ompi_communicator_t *comm;
    cb_transport transport;
    note own;
    enum { WAITING, CALLING, RELIEVED, REPORTED } state;
    int64_t started;
    int64_t due; /* when to ask, or to report */
    int64_t next_tick;
    bool *present;
} cb_overdue;

/* Threads in different barriers share MPI_COMM_WORLD's channel and deliver each other's notes. */
static pthread_mutex_t overdue_lock = PTHREAD_MUTEX_INITIALIZER;
static cb_overdue *overdue;
static ls_send_queue send_queue;
static uint64_t last_ticket;
static bool world_exists;
static struct kept_comm {
    ompi_communicator_t *comm;
    struct kept_comm *next;
} * kept_comms;

void cb_timeout_use_world(void)
{
    world_exists = true;
}

/* A question can reach its rank after the barrier, even after the communicator is freed. So the
 * search runs on MPI_COMM_WORLD. A communicator that reaches beyond that is used itself, and
 * kept until the end of the job so that nothing inherits its context id. */
void cb_timeout_prepare(cb_comm *state)
{
    cb_module *module = cb_module_of(state);
    ompi_communicator_t *comm = module->transport.comm;
    bool on_world = world_exists && !OMPI_COMM_IS_DYNAMIC(comm);
    struct kept_comm *kept = on_world || module->timeout_comm ? NULL : malloc(sizeof *kept);
    module->timeout_comm = on_world ? MPI_COMM_WORLD : comm;
    if (!kept)
        return;
    OBJ_RETAIN(comm);
    pthread_mutex_lock(&overdue_lock);
    *kept = (struct kept_comm){comm, kept_comms};
    kept_comms = kept;
    pthread_mutex_unlock(&overdue_lock);
}

void cb_timeout_release_comms(void)
{
    for (struct kept_comm *kept; (kept = kept_comms); free(kept)) {
        kept_comms = kept->next;
        OBJ_RELEASE(kept->comm);
    }
}

static int address_of(const cb_overdue *call, int rank)
{
    if (call->transport.comm == call->comm)
        return rank;
    return (int)ompi_group_get_proc_name(call->comm->c_local_group, rank).vpid;
}

static void send_note(cb_overdue *call, int rank, note_kind kind, uint64_t receivers_ticket)
{
    note out = call->own;
    out.kind = (int32_t)kind;
    out.receivers_ticket = receivers_ticket;
    ls_send_queue_post(&send_queue, &call->transport.base,
                       (ls_message){address_of(call, rank), CB_CHANNEL_NOTES, &out, sizeof out});
}

static void handle(cb_overdue *call, const note *in, int64_t now)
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
        for (cb_overdue *call = overdue; call; call = call->next)
            if (call->own.context_id == in.context_id && call->own.episode == in.episode &&
                in.sender < ompi_comm_size(call->comm) &&
                address_of(call, in.sender) == status.MPI_SOURCE)
                handle(call, &in, now);
    }
}

static void ask_all(cb_overdue *call)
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

/* "ranks 3 (node01), 8-11 (node02)", or NULL if all are present. */
static char *describe_missing(ompi_communicator_t *comm, const bool *present)
{
    int size = ompi_comm_size(comm), missing = 0;
    for (int rank = 0; rank < size; rank++)
        missing += !present[rank];
    char *text = NULL;
    size_t length;
    FILE *list = missing ? open_memstream(&text, &length) : NULL;
    if (!list)
        return NULL;
    const char *lead = missing == 1 ? "rank " : "ranks ";
    for (int first = 0; first < size; first++) {
        if (present[first])
            continue;
        char host[256], next_host[256];
        cb_front_host_of(comm, first, host, sizeof host);
        int last = first;
        for (; last + 1 < size && !present[last + 1]; last++) {
            cb_front_host_of(comm, last + 1, next_host, sizeof next_host);
            if (strcmp(host, next_host) != 0)
                break;
        }
        if (last == first)
            fprintf(list, "%s%d (%s)", lead, first, host);
        else
            fprintf(list, "%s%d-%d (%s)", lead, first, last, host);
        lead = ", ";
        first = last;
    }
    fclose(list);
    return text;
}

static void report(cb_overdue *call, bool aborts, int64_t now)
{
    char *missing = describe_missing(call->comm, call->present);
    cb_say("MPI_Barrier on \"%s\", episode %" PRId64 ", has waited %.1f s; %s\n  missing: %s",
           call->comm->c_name, call->own.episode, (double)(now - call->started) / LS_SECOND,
           aborts ? "aborting" : "still waiting",
           missing ? missing : "nobody; all have entered, but signals are not getting through");
    free(missing);
    call->state = REPORTED;
    if (aborts)
        PMPI_Abort(call->comm, EXIT_FAILURE);
}

static cb_overdue *begin(cb_comm *state, int64_t started)
{
    cb_overdue *call = malloc(sizeof *call);
    if (!call)
        return NULL;
    ompi_communicator_t *comm = state->barrier.comm;
    int rank = ompi_comm_rank(comm);
    int64_t timeout = state->barrier.options.values.timeout * LS_MILLISECOND;
    *call = (cb_overdue){
        .next = overdue,
        .comm = comm,
        .transport = cb_transport_fixed(cb_module_of(state)->timeout_comm),
        .own = {.context_id = ls_hash(LS_HASH_START, &comm->c_contextid, sizeof comm->c_contextid),
                .episode = state->statistics.episodes,
                .senders_ticket = ++last_ticket,
                .sender = rank},
        .started = started,
        .due = started + timeout + ls_ceil_log(rank + 1, 2) * DELAY_PER_RANK_BIT};
    return overdue = call;
}

void cb_timeout_tick(cb_comm *state, int64_t waited)
{
    int64_t now = ls_now();
    cb_overdue *call = state->overdue;
    if (call ? now < call->next_tick : waited < TICK_INTERVAL)
        return;
    pthread_mutex_lock(&overdue_lock);
    if (!call)
        call = state->overdue = begin(state, now - waited);
    if (call) {
        call->next_tick = now + TICK_INTERVAL;
        deliver_notes(call->transport.comm, call->transport.tags[CB_CHANNEL_NOTES], now);
        ls_send_queue_tidy(&send_queue, &call->transport.base);
        if (call->state == WAITING && now >= call->due)
            ask_all(call);
        else if (call->state == CALLING && now >= call->due)
            report(call, state->barrier.options.values.timeout_action, now);
    }
    pthread_mutex_unlock(&overdue_lock);
}

void cb_timeout_end(cb_comm *state)
{
    cb_overdue *call = state->overdue;
    pthread_mutex_lock(&overdue_lock);
    cb_overdue **link = &overdue;
    while (*link != call)
        link = &(*link)->next;
    *link = call->next;
    pthread_mutex_unlock(&overdue_lock);
    free(call->present);
    free(call);
    state->overdue = NULL;
}

void cb_timeout_close(void)
{
    ls_send_queue_abandon(&send_queue);
    world_exists = false;
}
