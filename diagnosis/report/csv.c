#include "diagnosis/report/csv.h"

#include <inttypes.h>
#include <string.h>

_Static_assert((LS_MOST_LISTED_SITES + 1) * (3 * LS_SITE_TEXT_SIZE + 128) +
                       2 * (LS_NAME_SIZE + LS_PLAN_SIZE + LS_HOST_SIZE + (int)sizeof(ls_run)) +
                       512 <
                   LS_CSV_PIECE_BYTES,
               "a row must fit in a piece");

void ls_report_csv_header(FILE *file)
{
    fputs("format,communicator,communicator_id,rank,world_rank,host,plan,episodes,wait_seconds,"
          "episodes_last,cost_seconds,run_seconds,imbalance_seconds,late_seconds,straggler,sites,"
          "program,started,job\n",
          file);
}

/* A leading apostrophe keeps a spreadsheet from running the text as a formula. */
static void write_cell(FILE *file, const char *text, char end)
{
    fputs(*text && strchr("=+-@\t\r", *text) ? "\"'" : "\"", file);
    for (; *text; text++) {
        if (*text == '"')
            fputc('"', file);
        fputc(*text, file);
    }
    fputc('"', file);
    fputc(end, file);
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
                        const ls_record *own, ls_cost_bounds bounds)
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
                ls_seconds((double)sites[i].waited), ls_seconds(sites[i].lateness.cost),
                named_at[i]);
    }
    fputs("]\",", file);
}

static void write_counts(FILE *file, const ls_report_job *job, const ls_comm_summary *comm,
                         const ls_record *own)
{
    const ls_waits *waits = &own->waits;
    double imbalance =
        ls_is_the_rest(comm) || waits->imbalance < comm->outside ? waits->imbalance : comm->outside;
    fputs("1,", file);
    write_cell(file, ls_is_the_rest(comm) ? "(others)" : comm->name, ',');
    fprintf(file, "%" PRId64 ",%d,%d,", comm->number,
            ls_is_the_rest(comm) ? job->front->rank : own->rank, job->front->rank);
    write_cell(file, job->host, ',');
    write_cell(file, own->plan, ',');
    fprintf(file, "%" PRId64 ",%.6f,%" PRId64 ",%.6f,%.6f,%.6f,%.6f,", own->episodes,
            ls_seconds((double)own->waited), waits->episodes_last, ls_seconds(waits->margins),
            ls_seconds((double)job->run.time), ls_seconds(imbalance),
            ls_seconds(waits->lateness.cost));
}

static void write_run(FILE *file, const ls_run *run)
{
    write_cell(file, run->program, ',');
    write_cell(file, run->started, ',');
    write_cell(file, run->job, '\n');
}

void ls_report_csv_no_barriers(const ls_report_job *job)
{
    ls_comm_summary none = {.key.serial = 1, .name = "(none)"};
    write_counts(job->output, job, &none, &(ls_record){0});
    fputs("0,\"[]\",", job->output);
    write_run(job->output, &job->run);
}

static void write_piece(void *file, const char *piece, size_t bytes)
{
    fwrite(piece, 1, bytes, file);
}

void ls_report_csv_rows(const ls_report_job *job, const ls_rank_tree *tree, ls_comm_summary *comm,
                        const ls_record *own, char *memory)
{
    ls_site_list list;
    ls_site_waits sites[LS_MOST_LISTED_SITES + 1];
    ls_tree_broadcast(tree, (ls_tree_buffer){comm, sizeof *comm, NULL, sizeof *comm});
    ls_site_list_agree(tree, own ? &own->waits : &(ls_waits){0}, &list, sites);
    ls_tree_buffer rows = {memory, 0, memory + LS_CSV_PIECE_BYTES, LS_CSV_PIECE_BYTES};
    if (own && own->episodes > 0) {
        FILE *row = fmemopen(memory, LS_CSV_PIECE_BYTES, "w");
        if (!row)
            job->front->stop_for_lack_of_memory();
        write_counts(row, job, comm, own);
        write_sites(row, &list, sites, own, ls_cost_bounds_of(job, own));
        write_run(row, &job->run);
        rows.bytes = (size_t)ftell(row);
        fclose(row);
    }
    ls_tree_concatenate(tree, rows, write_piece, job->output);
}
