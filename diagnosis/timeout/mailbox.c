#include "diagnosis/timeout/mailbox.h"

#include "diagnosis/stacks/stack.h"
#include "shm_layer/thread.h"
#include "shm_layer/wait/running_time.h"

#include <stdlib.h>

#define NAP (2 * LS_MILLISECOND)
#define TIME_TO_TAKE LS_SECOND
/* Reading a large program's debug information is slow, and other askers may be ahead of us. */
#define TIME_TO_ANSWER (10 * LS_SECOND)

/* The state says who may touch the rest. It is off the fast path, so all is sequentially
 * consistent. */
enum { FREE, BEING_WRITTEN, ASKED, TAKEN, ANSWERED, ABANDONED };

typedef struct {
    ls_word state;
    atomic_bool attended;
    ls_question question;
    ls_answer answer;
} mailbox;

_Static_assert(sizeof(mailbox) <= LS_MAILBOX_BYTES, "set-up must leave room for a mailbox");

static bool change(mailbox *box, uint32_t from, uint32_t to)
{
    return atomic_compare_exchange_strong(&box->state, &from, to);
}

typedef struct {
    ls_local_rank *rank; /* NULL once it is settled */
    int64_t posted;      /* when, or 0 */
} inquiry;

static void add_answer(const ls_question *question, const ls_local_rank *rank, mailbox *box,
                       ls_findings *findings)
{
    ls_answer *answer = &box->answer;
    if (answer->presence != LS_ARRIVED || question->kind != LS_ASK_PRESENCE)
        ls_findings_add(findings, rank->rank, rank->pid, (ls_presence)answer->presence,
                        answer->place);
    ls_findings_note_asker(findings, answer->other_asker);
    box->state = FREE;
}

/* Returns true once the rank has a finding. */
static bool advance(inquiry *asking, const ls_question *question, int64_t started,
                    ls_findings *findings)
{
    ls_local_rank *rank = asking->rank;
    mailbox *box = ls_mailbox_of(rank);
    int64_t now = ls_running_time();
    if (!asking->posted && box->attended && change(box, FREE, BEING_WRITTEN)) {
        box->question = *question;
        box->state = ASKED;
        asking->posted = now;
    }
    if (asking->posted && box->state == ANSWERED) {
        add_answer(question, rank, box, findings);
        return true;
    }
    bool stopped = now - started > TIME_TO_TAKE / 4 && ls_process_is_stopped(rank->pid);
    bool no_more = stopped || !box->attended;
    bool late = no_more || now - started > TIME_TO_ANSWER;
    bool given_up = late;
    if (asking->posted)
        given_up = ((no_more || now - asking->posted > TIME_TO_TAKE) && change(box, ASKED, FREE)) ||
                   (late && change(box, TAKEN, ABANDONED));
    if (given_up)
        ls_findings_add(findings, rank->rank, rank->pid,
                        !box->attended ? LS_UNWATCHED
                        : stopped      ? LS_STOPPED
                                       : LS_SILENT,
                        "");
    return given_up;
}

void ls_mailbox_ask(const ls_placement *placement, const ls_question *question, const int *ranks,
                    int count, ls_findings *findings)
{
    inquiry *inquiries = calloc((size_t)count + 1, sizeof *inquiries);
    if (!inquiries) {
        findings->header.out_of_memory = true;
        return;
    }
    for (int i = 0; i < count; i++)
        inquiries[i].rank = ls_placement_local(placement, ranks[i]);
    int64_t started = ls_running_time();
    for (bool open = count > 0; open;) {
        open = false;
        for (inquiry *asking = inquiries; asking < inquiries + count; asking++) {
            if (asking->rank && advance(asking, question, started, findings))
                asking->rank = NULL;
            open |= asking->rank != NULL;
        }
        if (open)
            ls_sleep_for(NAP);
    }
    free(inquiries);
}

static mailbox *own_mailbox(const ls_placement *placement)
{
    return ls_mailbox_of(ls_placement_local(placement, placement->rank));
}

void ls_mailbox_set_attended(const ls_placement *placement, bool attended)
{
    own_mailbox(placement)->attended = attended;
}

bool ls_mailbox_take(const ls_placement *placement, ls_question *question)
{
    mailbox *box = own_mailbox(placement);
    if (box->state != ASKED || !change(box, ASKED, TAKEN))
        return false;
    *question = box->question;
    return true;
}

void ls_mailbox_answer(const ls_placement *placement, const ls_answer *answer)
{
    mailbox *box = own_mailbox(placement);
    box->answer = *answer;
    if (!change(box, TAKEN, ANSWERED))
        box->state = FREE;
}

void ls_mailbox_await_own_answer(const ls_placement *placement)
{
    int64_t deadline = ls_now() + TIME_TO_ANSWER;
    while (own_mailbox(placement)->state == TAKEN && ls_now() < deadline)
        ls_sleep_for(NAP);
}
