/* Every rank sorts its records, and the tree merges the sorted lists one communicator at a time.
 * Only the branches that hold a member take part in a communicator's turn. All ranks take their
 * turns in the same order, so none waits in a circle. */
#include "diagnosis/report/reduce.h"

#include "diagnosis/report/csv.h"
#include "diagnosis/report/table.h"
#include "diagnosis/report/text.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_TABLES = 12, OWN = 2, SOURCES = 3 };
#define SMALL_SHARE 0.01

typedef struct {
    ls_comm_summary heads[SOURCES]; /* the next of each child and our own; no members at the end */
    bool used[SOURCES];
    size_t next_record;
} list_merge;

typedef struct {
    int count;
    ls_comm_summary comms[MOST_TABLES + 1]; /* by falling wait, and a spare */
} chosen_comms;

static ls_comm_key key_of(const ls_record *record)
{
    return (ls_comm_key){record->identity.world_rank, record->identity.serial, record->size,
                         record->waits.kept_count};
}

static int order_keys(ls_comm_key a, ls_comm_key b)
{
    const int32_t left[] = {a.world_rank, a.serial, a.size, a.kept_waits};
    const int32_t right[] = {b.world_rank, b.serial, b.size, b.kept_waits};
    for (size_t i = 0; i < sizeof left / sizeof *left; i++)
        if (left[i] != right[i])
            return left[i] < right[i] ? -1 : 1;
    return 0;
}

static int by_key(const void *left, const void *right)
{
    return order_keys(key_of(left), key_of(right));
}

static ls_comm_summary summary_of(const ls_record *record)
{
    ls_comm_summary comm = {.key = key_of(record),
                            .members = 1,
                            .lowest_rank = record->rank,
                            .episodes = record->episodes,
                            .waited = (double)record->waited,
                            .outside = (double)record->outside};
    memcpy(comm.name, record->name, sizeof comm.name);
    memcpy(comm.plan, record->plan, sizeof comm.plan);
    return comm;
}

static void add_summary(ls_comm_summary *into, const ls_comm_summary *from)
{
    ls_comm_summary sum = into->members && into->lowest_rank <= from->lowest_rank ? *into : *from;
    sum.members = into->members + from->members;
    sum.waited = into->waited + from->waited;
    sum.outside = into->outside + from->outside;
    *into = sum;
}

static void renew_heads(const ls_report_job *job, list_merge *merge)
{
    for (int i = 0; i < SOURCES; i++) {
        ls_comm_summary *head = &merge->heads[i];
        if (!merge->used[i])
            continue;
        head->members = 0;
        if (i == OWN && merge->next_record < job->record_count)
            *head = summary_of(&job->records[merge->next_record++]);
        else if (i != OWN)
            ls_tree_receive(&job->tree, job->tree.children[i], head, sizeof *head);
    }
}

/* Finds the next communicator in this subtree, and tells the parent. False after the last. */
static bool next_comm(const ls_report_job *job, list_merge *merge, ls_comm_summary *comm)
{
    renew_heads(job, merge);
    const ls_comm_summary *heads = merge->heads, *least = heads;
    for (int i = 1; i < SOURCES; i++)
        if (!least->members || (heads[i].members && order_keys(heads[i].key, least->key) < 0))
            least = &heads[i];
    *comm = (ls_comm_summary){0};
    for (int i = 0; i < SOURCES; i++) {
        merge->used[i] = heads[i].members && order_keys(heads[i].key, least->key) == 0;
        if (merge->used[i])
            add_summary(comm, &heads[i]);
    }
    ls_tree_send(&job->tree, job->tree.parent, comm, sizeof *comm);
    return comm->members > 0;
}

/* These are the episodes since the last batch: freeing a communicator could not wait for peers. */
static void compare_kept_waits(const ls_report_job *job, const ls_rank_tree *tree, int count,
                               ls_record *own)
{
    int rank = job->front->rank;
    size_t bytes = (size_t)count * sizeof(ls_episode_waits);
    ls_episode_waits *episodes = ls_report_allocate(job, 2 * bytes);
    for (int i = 0; i < count; i++)
        episodes[i] = own ? ls_waits_episode(&own->waits, i, rank) : (ls_episode_waits){0};
    ls_tree_buffer buffer = {episodes, bytes, episodes + count, bytes};
    ls_tree_reduce(tree, buffer, ls_episodes_merge);
    ls_tree_broadcast(tree, buffer);
    for (int i = 0; own && i < count; i++)
        ls_waits_compare(&own->waits, i, rank, &episodes[i]);
    free(episodes);
}

static void consider(const ls_report_job *job, chosen_comms *chosen, const ls_comm_summary *comm)
{
    bool small = comm->episodes < LS_FEW_EPISODES && strcmp(comm->name, "MPI_COMM_WORLD") != 0 &&
                 comm->waited / comm->members < SMALL_SHARE * (double)job->run.time;
    if (small || ls_is_the_rest(comm))
        return;
    int at = chosen->count;
    for (; at > 0 && chosen->comms[at - 1].waited < comm->waited; at--)
        chosen->comms[at] = chosen->comms[at - 1];
    chosen->comms[at] = *comm;
    chosen->count += chosen->count < MOST_TABLES;
}

static void visit_comms(const ls_report_job *job, chosen_comms *chosen)
{
    list_merge merge = {.used = {true, true, true}};
    char *rows = job->run.as_csv ? ls_report_allocate(job, 2 * (size_t)LS_CSV_PIECE_BYTES) : NULL;
    ls_comm_summary comm;
    int64_t number = 0;
    for (; next_comm(job, &merge, &comm); number++) {
        ls_rank_tree branches = job->tree;
        for (int i = 0; i < OWN; i++)
            if (!merge.used[i])
                branches.children[i] = LS_NO_RANK;
        ls_record *own = merge.used[OWN] ? &job->records[merge.next_record - 1] : NULL;
        if (comm.key.kept_waits > 0)
            compare_kept_waits(job, &branches, comm.key.kept_waits, own);
        comm.number = number;
        if (job->run.as_csv)
            ls_report_csv_rows(job, &branches, &comm, own, rows);
        else if (job->front->rank == 0)
            consider(job, chosen, &comm);
    }
    if (job->run.as_csv && job->front->rank == 0 && number == 0)
        ls_report_csv_no_barriers(job);
    free(rows);
}

static void write_tables(const ls_report_job *job, chosen_comms *chosen)
{
    size_t bytes = offsetof(chosen_comms, comms) + (size_t)chosen->count * sizeof *chosen->comms;
    ls_tree_broadcast(&job->tree, (ls_tree_buffer){chosen, bytes, NULL, sizeof *chosen});
    const ls_record *tabled[MOST_TABLES] = {0};
    ls_record rest = {.rank = job->front->rank};
    for (size_t i = 0; i < job->record_count; i++) {
        const ls_record *record = &job->records[i];
        int at = 0;
        while (at < chosen->count && order_keys(chosen->comms[at].key, key_of(record)) != 0)
            at++;
        if (at < chosen->count && !tabled[at])
            tabled[at] = record;
        else if (!ls_record_add(&rest, record))
            job->front->stop_for_lack_of_memory();
    }
    ls_table *table = ls_report_allocate(job, 2 * sizeof *table);
    ls_report_totals totals = {0};
    if (job->front->rank == 0)
        ls_report_write_title(job);
    for (int at = 0; at <= chosen->count; at++) {
        bool summed = at == chosen->count;
        ls_table_reduce(job, summed ? &rest : tabled[at], table, table + 1);
        if (job->front->rank == 0)
            ls_report_write_table(job, summed ? NULL : &chosen->comms[at], table, &totals);
    }
    if (job->front->rank == 0)
        ls_report_write_conclusion(job, &totals);
    free(table);
    ls_waits_free(&rest.waits);
}

void ls_report_reduce(ls_report_job *job)
{
    ls_tree_broadcast(&job->tree,
                      (ls_tree_buffer){&job->run, sizeof job->run, NULL, sizeof job->run});
    if (job->record_count > 0)
        qsort(job->records, job->record_count, sizeof *job->records, by_key);
    if (job->front->rank == 0 && job->run.as_csv)
        ls_report_csv_header(job->output);
    chosen_comms *chosen = ls_report_allocate(job, sizeof *chosen);
    chosen->count = 0;
    visit_comms(job, chosen);
    if (!job->run.as_csv)
        write_tables(job, chosen);
    free(chosen);
}
