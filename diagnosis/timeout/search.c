#include "diagnosis/timeout/search.h"

#include "diagnosis/timeout/connection.h"
#include "diagnosis/timeout/mailbox.h"
#include "shm_layer/thread.h"

#include <stdlib.h>

enum { FAN_OUT = 3, MOST_SILENT_RANKS_TRIED = 2 };

/* Some whole nodes' ranks, in the order of the nodes. */
typedef struct {
    const ls_placement *placement;
    const ls_question *question;
    const int *ranks;
    int count;
    ls_findings findings;
    pthread_t thread;
    bool has_thread;
} branch;

static int end_of_node(const branch *all, int position)
{
    int node = ls_node_of(all->placement, all->ranks[position]);
    while (position < all->count && ls_node_of(all->placement, all->ranks[position]) == node)
        position++;
    return position;
}

static void start_branches(const branch *all, int first, branch branches[static FAN_OUT]);
static void finish_branches(branch branches[static FAN_OUT], ls_findings *findings);

/* Any rank of the first node can ask for the whole branch. If none does, we go on in its place. */
static void *ask_branch(void *argument)
{
    branch *own = argument;
    int first_node_end = end_of_node(own, 0);
    ls_presence failure = LS_UNREACHABLE;
    for (int i = 0, silent = 0; i < first_node_end && silent < MOST_SILENT_RANKS_TRIED; i++) {
        /* From both ends in turn, since ranks that are stopped tend to be neighbors. */
        int target = own->ranks[i % 2 ? first_node_end - 1 - i / 2 : i / 2];
        failure = ls_connection_ask(own->placement, target, own->question, own->ranks, own->count,
                                    &own->findings);
        if (failure == LS_ARRIVED)
            return NULL;
        silent += failure != LS_UNWATCHED;
    }
    for (int i = 0; i < first_node_end; i++)
        ls_findings_add(&own->findings, own->ranks[i], 0, failure, "");
    branch branches[FAN_OUT];
    start_branches(own, first_node_end, branches);
    finish_branches(branches, &own->findings);
    return NULL;
}

static void start_branches(const branch *all, int first, branch branches[static FAN_OUT])
{
    for (int i = 0; i < FAN_OUT; i++) {
        int end = first < all->count
                      ? end_of_node(all, first + (all->count - first - 1) / (FAN_OUT - i))
                      : first;
        branches[i] = (branch){.placement = all->placement,
                               .question = all->question,
                               .ranks = all->ranks + first,
                               .count = end - first,
                               .findings = LS_NO_FINDINGS};
        if (end > first)
            branches[i].has_thread = ls_start_thread(&branches[i].thread, ask_branch, &branches[i]);
        first = end;
    }
}

static void finish_branches(branch branches[static FAN_OUT], ls_findings *findings)
{
    for (branch *each = branches; each < branches + FAN_OUT; each++) {
        if (each->has_thread)
            pthread_join(each->thread, NULL);
        else if (each->count > 0)
            ask_branch(each);
        ls_findings_merge(findings, &each->findings);
        ls_findings_free(&each->findings);
    }
}

static int own_node_first(const void *left, const void *right, void *context)
{
    const ls_placement *placement = context;
    int a = *(const int *)left, b = *(const int *)right;
    int node_a = (ls_node_of(placement, a) - placement->node + placement->nodes) % placement->nodes;
    int node_b = (ls_node_of(placement, b) - placement->node + placement->nodes) % placement->nodes;
    return node_a != node_b ? node_a - node_b : a - b;
}

void ls_search(const ls_placement *placement, const ls_question *question, int *ranks, int count,
               ls_findings *findings)
{
    qsort_r(ranks, (size_t)count, sizeof *ranks, own_node_first, (void *)placement);
    branch all = {.placement = placement, .question = question, .ranks = ranks, .count = count};
    bool has_locals = count > 0 && ls_node_of(placement, ranks[0]) == placement->node;
    int locals = has_locals ? end_of_node(&all, 0) : 0;
    branch branches[FAN_OUT];
    start_branches(&all, locals, branches);
    ls_mailbox_ask(placement, question, ranks, locals, findings);
    finish_branches(branches, findings);
}

static void ask_ancestors_or_all(const ls_placement *placement, const ls_question *question,
                                 ls_findings *findings)
{
    for (int rank = placement->rank; rank > 0 && placement->nodes > 1;) {
        rank = ls_parent_of(rank);
        if (ls_connection_ask(placement, rank, question, NULL, 0, findings) == LS_ARRIVED)
            return;
    }
    int *ranks = calloc((size_t)placement->size, sizeof *ranks);
    if (!ranks) {
        findings->header.out_of_memory = true;
        return;
    }
    for (int rank = 0; rank < placement->size; rank++)
        ranks[rank] = rank;
    ls_question to_each = *question;
    to_each.kind = LS_ASK_PRESENCE;
    ls_search(placement, &to_each, ranks, placement->size, findings);
    free(ranks);
}

void ls_search_shared(const ls_placement *placement, ls_shared_search *shared,
                      const ls_question *question, ls_findings *findings)
{
    int64_t wanted_at = ls_now();
    pthread_mutex_lock(&shared->lock);
    if (shared->asked_at < wanted_at || shared->question.episode != question->episode ||
        shared->question.sequence != question->sequence) {
        ls_findings_free(&shared->findings);
        shared->question = *question;
        shared->asked_at = ls_now();
        ask_ancestors_or_all(placement, question, &shared->findings);
    }
    ls_findings_merge(findings, &shared->findings);
    pthread_mutex_unlock(&shared->lock);
}
