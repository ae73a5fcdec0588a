#include "diagnosis/timeout/search.h"

#include "diagnosis/timeout/connection.h"
#include "diagnosis/timeout/places.h"
#include "diagnosis/timeout/presence.h"
#include "diagnosis/timeout/thread.h"
#include "shm_layer/wait/running_time.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define TIME_TO_HOLD_ANSWER (10 * LS_SECOND)
enum { FAN_OUT = 3 };

/* A part of the list, in which each host's ranks are together. */
typedef struct {
    const ls_question *question;
    ls_finding *findings;
    char **places; /* NULL unless they are asked for */
    int count;
} rank_list;

typedef struct {
    rank_list list;
    pthread_t thread;
    bool has_thread;
} branch;

static rank_list part_of(rank_list list, int first, int end)
{
    return (rank_list){list.question, list.findings + first,
                       list.places ? list.places + first : NULL, end - first};
}

static int end_of_host(rank_list list, int position)
{
    const ls_endpoint *host = &list.findings[position].endpoint;
    while (position < list.count && ls_compare_hosts(host, &list.findings[position].endpoint) == 0)
        position++;
    return position;
}

/* ---- The reply: all the findings again, or a block for each place ---- */

static void send_reply(int socket, rank_list list)
{
    if (!list.places) {
        ls_send_block(socket, list.findings, (size_t)list.count * sizeof *list.findings);
        return;
    }
    for (char **place = list.places; place < list.places + list.count; place++)
        if (!ls_send_block(socket, *place, *place ? strlen(*place) : 0))
            return;
}

static bool receive_findings(int socket, rank_list list)
{
    size_t bytes = 0;
    ls_finding *reply = ls_receive_block(socket, &bytes);
    bool is_valid = reply && bytes == (size_t)list.count * sizeof *reply;
    for (int i = 0; is_valid && i < list.count; i++) {
        is_valid = (unsigned)reply[i].presence < LS_PRESENCE_COUNT;
        list.findings[i].presence = is_valid ? reply[i].presence : LS_NOT_ASKED;
        list.findings[i].reporter = reply[i].reporter;
    }
    free(reply);
    return is_valid;
}

static bool receive_places(int socket, rank_list list)
{
    for (char **place = list.places; place < list.places + list.count; place++) {
        size_t bytes;
        free(*place);
        if (!(*place = ls_receive_block(socket, &bytes)))
            return false;
    }
    return true;
}

/* ---- The tree ---- */

static void start_branches(rank_list list, branch branches[static FAN_OUT]);
static void finish_branches(branch branches[static FAN_OUT]);

/* Returns LS_ARRIVED if the first rank has answered for the list, and else what became of it. */
static ls_presence ask_first(rank_list list)
{
    ls_presence failure;
    int socket = ls_ask(&list.findings->endpoint, list.question, &failure);
    if (socket < 0)
        return failure;
    bool answered =
        ls_send_block(socket, list.findings, (size_t)list.count * sizeof *list.findings) &&
        (list.places ? receive_places : receive_findings)(socket, list);
    close(socket);
    return answered ? LS_ARRIVED : LS_SILENT;
}

/* If the first rank fails, the asker goes on in its place. */
static void *ask_branch(void *argument)
{
    rank_list list = ((branch *)argument)->list;
    /* A host's ranks that have answered come first. If none has, none can read the places. */
    bool is_hopeless = list.places && list.findings->presence > LS_ABSENT;
    ls_presence failure = is_hopeless ? LS_SILENT : ask_first(list);
    if (failure == LS_ARRIVED)
        return NULL;
    bool is_host_lost = list.places || (failure == LS_UNREACHABLE && list.findings->endpoint.port);
    int failed = is_host_lost ? end_of_host(list, 0) : 1;
    for (int i = 0; !list.places && i < failed; i++)
        list.findings[i].presence = (int32_t)failure;
    branch branches[FAN_OUT];
    start_branches(part_of(list, failed, list.count), branches);
    finish_branches(branches);
    return NULL;
}

/* A host is split between branches only when it is the last in the list, and never for places. */
static void start_branches(rank_list list, branch branches[static FAN_OUT])
{
    bool splits_host = !list.places && list.count > 0 && end_of_host(list, 0) == list.count;
    for (int i = 0, first = 0; i < FAN_OUT; i++) {
        int end = first;
        if (first < list.count) {
            int last = first + (list.count - first - 1) / (FAN_OUT - i);
            end = splits_host ? last + 1 : end_of_host(list, last);
        }
        branches[i] = (branch){.list = part_of(list, first, end)};
        if (end > first)
            branches[i].has_thread = ls_start_thread(&branches[i].thread, ask_branch, &branches[i]);
        first = end;
    }
}

static void finish_branches(branch branches[static FAN_OUT])
{
    for (branch *each = branches; each < branches + FAN_OUT; each++) {
        if (each->has_thread)
            pthread_join(each->thread, NULL);
        else if (each->list.count > 0)
            ask_branch(each);
    }
}

static void answer_presence(const ls_question *question, ls_finding *own)
{
    int64_t deadline = ls_running_time() + TIME_TO_HOLD_ANSWER;
    for (;; ls_sleep_for(2 * LS_MILLISECOND)) {
        ls_answer_presence(question, own);
        if (question->kind != LS_ASK_ONCE_ENTERED || own->presence == LS_ARRIVED ||
            ls_running_time() > deadline)
            return;
    }
}

/* This process is the first in the list. */
static void answer_for(rank_list list)
{
    int own_count = list.places ? end_of_host(list, 0) : 1;
    branch branches[FAN_OUT];
    start_branches(part_of(list, own_count, list.count), branches);
    if (list.places)
        ls_read_host_places(list.findings, list.places, own_count);
    else
        answer_presence(list.question, list.findings);
    finish_branches(branches);
}

void ls_serve_search(int socket, const ls_question *question)
{
    size_t bytes = 0;
    rank_list list = {.question = question, .findings = ls_receive_block(socket, &bytes)};
    list.count = list.findings ? (int)(bytes / sizeof *list.findings) : 0;
    bool wants_places = question->kind == LS_ASK_PLACES;
    if (wants_places)
        list.places = calloc((size_t)list.count + 1, sizeof *list.places);
    if (list.count > 0 && (list.places || !wants_places)) {
        answer_for(list);
        send_reply(socket, list);
    }
    for (int i = 0; list.places && i < list.count; i++)
        free(list.places[i]);
    free(list.places);
    free(list.findings);
}

/* ---- The first asker ---- */

static int asker_and_its_host_first(const void *left, const void *right, void *context)
{
    const ls_finding *a = left, *b = right, *asker = context;
    int order = (a->member != asker->member) - (b->member != asker->member);
    if (!order)
        order = (ls_compare_hosts(&a->endpoint, &asker->endpoint) != 0) -
                (ls_compare_hosts(&b->endpoint, &asker->endpoint) != 0);
    if (!order)
        order = ls_compare_hosts(&a->endpoint, &b->endpoint);
    if (!order)
        order = a->presence - b->presence;
    return order ? order : a->member - b->member;
}

static void start_search(rank_list list)
{
    ls_finding asker = {.member = list.question->asker};
    for (int i = 0; i < list.count; i++)
        if (list.findings[i].member == asker.member)
            asker = list.findings[i];
    qsort_r(list.findings, (size_t)list.count, sizeof asker, asker_and_its_host_first, &asker);
    answer_for(list);
}

ls_finding ls_finding_for(const ls_members *members, int member)
{
    ls_contact contact;
    ls_finding finding = {.member = member, .presence = LS_NOT_ASKED, .reporter = LS_NOBODY};
    if (members->look_up(members->context, member, &contact))
        finding.endpoint = ls_endpoint_of(&contact);
    return finding;
}

void ls_search(const ls_question *question, ls_finding *findings, int count)
{
    start_search((rank_list){question, findings, NULL, count});
}

ls_finding *ls_search_all(const ls_question *question, const ls_members *members)
{
    ls_finding *findings = calloc((size_t)members->size, sizeof *findings);
    if (!findings)
        return NULL;
    for (int member = 0; member < members->size; member++)
        findings[member] = ls_finding_for(members, member);
    ls_search(question, findings, members->size);
    return findings;
}

void ls_search_places(int asker, ls_finding *findings, char **places, int count)
{
    ls_question question = {.asker = asker, .kind = LS_ASK_PLACES};
    start_search((rank_list){&question, findings, places, count});
}
