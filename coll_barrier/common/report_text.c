/* Turns the ranks' entries into the report's table or CSV. */
#include "coll_barrier/common/report.h"

#include "shm_layer/clock.h"

#include <inttypes.h>
#include <locale.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_TABLES = 12 };
#define SMALL_SHARE 0.01
/* A straggler is last in most episodes, and by enough to matter. */
#define STRAGGLER_EPISODE_SHARE 0.6
#define STRAGGLER_COST_SHARE 0.05
#define STRAGGLER_LEAST_COST (10 * LS_MILLISECOND)

/* One communicator's entries. */
typedef struct {
    cb_record **entries;
    size_t count;
    int64_t waited; /* over all ranks */
} group;

static int order(int64_t a, int64_t b)
{
    return (a > b) - (a < b);
}

static int by_communicator(const cb_record *a, const cb_record *b)
{
    int first = order(a->identity.world_rank, b->identity.world_rank);
    return first ? first : order(a->identity.serial, b->identity.serial);
}

static int by_communicator_and_rank(const void *left, const void *right)
{
    const cb_record *a = *(cb_record *const *)left, *b = *(cb_record *const *)right;
    int first = by_communicator(a, b);
    if (!first)
        first = order(a->rank, b->rank);
    return first ? first : order(a->world_rank, b->world_rank);
}

static int by_falling_wait(const void *left, const void *right)
{
    return order(((const group *)right)->waited, ((const group *)left)->waited);
}

static int by_value(const void *left, const void *right)
{
    return order(*(const int64_t *)left, *(const int64_t *)right);
}

static double seconds(int64_t nanoseconds)
{
    return (double)nanoseconds / LS_SECOND;
}

/* Judges the episodes since the last batch, which the ranks never compared. */
static void judge_remainder(const group *comm)
{
    for (int episode = 0; episode < comm->entries[0]->wait_count; episode++) {
        cb_shortest_waits finish = cb_shortest_waits_of(comm->entries[0]->waits[episode], 0);
        for (size_t i = 1; i < comm->count; i++)
            if (episode < comm->entries[i]->wait_count)
                cb_shortest_waits_merge(
                    &finish, cb_shortest_waits_of(comm->entries[i]->waits[episode], (int)i));
        cb_lateness_add(&comm->entries[finish.rank]->lateness, finish);
    }
}

static size_t form_groups(cb_job_records *job, group *groups)
{
    size_t count = 0;
    qsort(job->entries, job->entry_count, sizeof(cb_record *), by_communicator_and_rank);
    for (size_t i = 0; i < job->entry_count; i++) {
        if (i == 0 || by_communicator(job->entries[i - 1], job->entries[i]) != 0)
            groups[count++] = (group){.entries = &job->entries[i]};
        groups[count - 1].count++;
        groups[count - 1].waited += job->entries[i]->waited;
    }
    for (size_t i = 0; i < count; i++)
        judge_remainder(&groups[i]);
    qsort(groups, count, sizeof *groups, by_falling_wait);
    return count;
}

static bool is_the_rest(const group *comm)
{
    return comm->entries[0]->identity.serial == CB_SERIAL_OF_THE_REST;
}

/* A leading apostrophe keeps a spreadsheet from running the text as a formula. */
static void write_cell(FILE *file, const char *text)
{
    fputs(*text && strchr("=+-@\t\r", *text) ? "\"'" : "\"", file);
    for (; *text; text++) {
        if (*text == '"')
            fputc('"', file);
        fputc(*text, file);
    }
    fputs("\",", file);
}

static void write_csv(FILE *file, const cb_job_records *job, const group *groups, size_t count)
{
    fputs("format,communicator,communicator_id,rank,world_rank,host,plan,episodes,wait_seconds,"
          "episodes_last,cost_seconds,run_seconds\n",
          file);
    for (const group *comm = groups; comm < groups + count; comm++) {
        for (size_t i = 0; i < comm->count; i++) {
            const cb_record *entry = comm->entries[i];
            if (entry->episodes == 0)
                continue;
            fputs("1,", file);
            write_cell(file, is_the_rest(comm) ? "(others)" : comm->entries[0]->name);
            fprintf(file, "%d,%d,%d,", (int)(comm - groups),
                    is_the_rest(comm) ? entry->world_rank : entry->rank, entry->world_rank);
            write_cell(file, job->hosts[entry->world_rank]);
            write_cell(file, entry->plan);
            fprintf(file, "%" PRId64 ",%.6f,%" PRId64 ",%.6f,%.6f\n", entry->episodes,
                    seconds(entry->waited), entry->lateness.episodes_last,
                    seconds(entry->lateness.cost), seconds(job->run_time));
        }
    }
}

static void write_waits(FILE *file, const cb_job_records *job, int64_t episodes, int64_t *waits,
                        size_t ranks)
{
    double total = 0;
    for (size_t i = 0; i < ranks; i++)
        total += seconds(waits[i]);
    qsort(waits, ranks, sizeof *waits, by_value);
    fprintf(file, "  episodes       %" PRId64 "\n", episodes);
    fprintf(file, "  waiting        %.1f%% of run time\n",
            100 * total / (double)ranks / seconds(job->run_time));
    fprintf(file, "  wait per rank  least %.3f s, median %.3f s, most %.3f s\n", seconds(waits[0]),
            seconds((waits[(ranks - 1) / 2] + waits[ranks / 2]) / 2), seconds(waits[ranks - 1]));
}

static void write_table(FILE *file, const cb_job_records *job, const group *comm, int64_t *waits)
{
    const cb_record *first = comm->entries[0], *worst = first;
    for (size_t i = 0; i < comm->count; i++) {
        waits[i] = comm->entries[i]->waited;
        if (comm->entries[i]->lateness.episodes_last > worst->lateness.episodes_last)
            worst = comm->entries[i];
    }
    fprintf(file, "\n\"%s\", %d ranks\n", first->name, first->size);
    write_waits(file, job, first->episodes, waits, comm->count);
    fprintf(file, "  algorithm      %s\n", first->plan);
    if (worst->lateness.cost < STRAGGLER_LEAST_COST ||
        seconds(worst->lateness.cost) < STRAGGLER_COST_SHARE * seconds(job->run_time))
        return;
    double share = (double)worst->lateness.episodes_last / (double)worst->blocking_episodes;
    if (share >= STRAGGLER_EPISODE_SHARE)
        fprintf(file,
                "  straggler: rank %d (%s), last in %.0f%% of episodes, cost the others %.*f s\n",
                worst->rank, job->hosts[worst->world_rank], 100 * share,
                worst->lateness.cost < LS_SECOND ? 2 : 1, seconds(worst->lateness.cost));
}

static bool is_small(const cb_job_records *job, const group *comm)
{
    const cb_record *first = comm->entries[0];
    double share = seconds(comm->waited) / (double)comm->count / seconds(job->run_time);
    return first->episodes < CB_FEW_EPISODES && share < SMALL_SHARE &&
           strcmp(first->name, "MPI_COMM_WORLD") != 0;
}

static bool write_tables(FILE *file, const cb_job_records *job, const group *groups, size_t count)
{
    size_t ranks = (size_t)job->ranks;
    int64_t *summed_waits = calloc(ranks + job->entry_count, sizeof *summed_waits);
    if (!summed_waits)
        return false;
    fprintf(file, "Lockstep barrier report: %d ranks, run time %.2f s\n", job->ranks,
            seconds(job->run_time));
    if (*job->outranked_by)
        fprintf(file, "The %s component served MPI_Barrier, so those calls are not counted here.\n",
                job->outranked_by);
    int64_t summed_communicators = 0, summed_episodes = 0;
    int tables = 0;
    for (const group *comm = groups; comm < groups + count; comm++) {
        if (!is_the_rest(comm) && !is_small(job, comm) && tables++ < MOST_TABLES) {
            write_table(file, job, comm, summed_waits + ranks);
            continue;
        }
        for (size_t i = 0; i < comm->count; i++) {
            summed_waits[comm->entries[i]->world_rank] += comm->entries[i]->waited;
            summed_communicators += comm->entries[i]->communicators;
            summed_episodes += comm->entries[i]->shared_episodes;
        }
    }
    if (summed_communicators > 0) {
        fprintf(file, "\n%" PRId64 " other communicator%s, summed\n", summed_communicators,
                summed_communicators == 1 ? "" : "s");
        write_waits(file, job, summed_episodes, summed_waits, ranks);
    } else if (tables == 0 && !*job->outranked_by) {
        fputs("No barrier among two or more ranks was called.\n", file);
    }
    free(summed_waits);
    return true;
}

bool cb_report_write(FILE *file, bool as_csv, cb_job_records *job)
{
    group *groups = calloc(job->entry_count + 1, sizeof *groups);
    /* The program's locale may have a decimal comma. */
    locale_t plain = newlocale(LC_NUMERIC_MASK, "C", (locale_t)0);
    bool written = groups && plain;
    if (written) {
        locale_t previous = uselocale(plain);
        size_t count = form_groups(job, groups);
        if (as_csv)
            write_csv(file, job, groups, count);
        else
            written = write_tables(file, job, groups, count);
        uselocale(previous);
    }
    if (plain)
        freelocale(plain);
    free(groups);
    return written;
}
