#include "coll_barrier/common/report_csv.h"

#include "coll_barrier/parameters/say.h"

#include <inttypes.h>
#include <string.h>

_Static_assert((LS_MOST_LISTED_SITES + 1) * (3 * LS_SITE_TEXT_SIZE + 128) +
                       2 * (MPI_MAX_OBJECT_NAME + CB_PLAN_SIZE + CB_HOST_SIZE) + 512 <
                   CB_CSV_PIECE_BYTES,
               "a row must fit in a piece");

void cb_report_csv_header(FILE *file)
{
    fputs("format,communicator,communicator_id,rank,world_rank,host,plan,episodes,wait_seconds,"
          "episodes_last,cost_seconds,run_seconds,imbalance_seconds,late_seconds,straggler,sites\n",
          file);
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

/* A JSON string, inside a quoted cell. */
static void write_string(FILE *file, const char *text)
{
    fputs("\"\"", file);
    for (; *text; text++) {
        if (*text == '"' || *text == '\\')
            fputs(*text == '"' ? "\\\"" : "\\", file);
        fputc((unsigned char)*text < ' ' ? '?' : *text, file);
    }
    fputs("\"\"", file);
}

static void write_sites(FILE *file, const ls_site_list *list, const ls_site_waits *sites,
                        const cb_record *own, ls_cost_bounds bounds)
{
    bool named_at[LS_MOST_LISTED_SITES + 1];
    bool named = ls_is_straggler(&own->waits.lateness, bounds);
    for (size_t i = 0; i < list->count; i++)
        named |= named_at[i] = ls_is_straggler(&sites[i].lateness, bounds);
    fprintf(file, "%d,\"[", named);
    for (size_t i = 0, written = 0; i < list->count; i++) {
        if (sites[i].calls == 0 && !named_at[i])
            continue;
        fputs(written++ ? ",[" : "[", file);
        write_string(file, list->sites[i].text);
        fprintf(file, ",%" PRId64 ",%.6f,%.6f,%d]", sites[i].calls,
                cb_seconds((double)sites[i].waited), cb_seconds(sites[i].lateness.cost),
                named_at[i]);
    }
    fputs("]\"\n", file);
}

static void write_counts(FILE *file, const cb_report_job *job, const cb_comm_summary *comm,
                         const cb_record *own)
{
    const ls_waits *waits = &own->waits;
    double imbalance =
        cb_is_the_rest(comm) || waits->imbalance < comm->outside ? waits->imbalance : comm->outside;
    fputs("1,", file);
    write_cell(file, cb_is_the_rest(comm) ? "(others)" : comm->name);
    fprintf(file, "%" PRId64 ",%d,%d,", comm->number, cb_is_the_rest(comm) ? job->rank : own->rank,
            job->rank);
    write_cell(file, job->host);
    write_cell(file, own->plan);
    fprintf(file, "%" PRId64 ",%.6f,%" PRId64 ",%.6f,%.6f,%.6f,%.6f,", own->episodes,
            cb_seconds((double)own->waited), waits->episodes_last, cb_seconds(waits->margins),
            cb_seconds((double)job->run_time), cb_seconds(imbalance),
            cb_seconds(waits->lateness.cost));
}

static void write_piece(void *file, const char *piece, size_t bytes)
{
    fwrite(piece, 1, bytes, file);
}

void cb_report_csv_rows(const cb_report_job *job, const ls_rank_tree *tree, cb_comm_summary *comm,
                        const cb_record *own, char *memory)
{
    ls_site_list list;
    ls_site_waits sites[LS_MOST_LISTED_SITES + 1];
    ls_tree_broadcast(tree, (ls_tree_buffer){comm, sizeof *comm, NULL, sizeof *comm});
    ls_site_list_agree(tree, own ? &own->waits : &(ls_waits){0}, &list, sites);
    ls_tree_buffer rows = {memory, 0, memory + CB_CSV_PIECE_BYTES, CB_CSV_PIECE_BYTES};
    if (own && own->episodes > 0) {
        FILE *row = fmemopen(memory, CB_CSV_PIECE_BYTES, "w");
        if (!row)
            cb_stop(true, "out of memory while writing the report");
        write_counts(row, job, comm, own);
        write_sites(row, &list, sites, own, cb_cost_bounds(job, own));
        rows.bytes = (size_t)ftell(row);
        fclose(row);
    }
    ls_tree_concatenate(tree, rows, write_piece, job->output);
}
