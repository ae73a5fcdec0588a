#include "mpi_bench/table.h"

#include <stdio.h>
#include <string.h>

static char matched[4096];
static bool baseline_matched;

bool is_named_baseline(const char *name)
{
    return job.options.baseline && strcmp(job.options.baseline, name) == 0;
}

bool baseline_unmatched(void)
{
    return job.options.baseline && !baseline_matched && !is_named_baseline("fastest");
}

bool only_allows(const char *name)
{
    baseline_matched |= is_named_baseline(name);
    if (!list_has(job.options.only, name))
        return is_named_baseline(name);
    size_t used = strlen(matched);
    if (!list_has(matched, name))
        snprintf(matched + used, sizeof matched - used, "%s,", name);
    return true;
}

const char *only_unmatched(void)
{
    static char name[64];
    for (const char *rest = job.options.only; rest && *rest; rest += *rest == ',') {
        int length = (int)strcspn(rest, ",");
        snprintf(name, sizeof name, "%.*s", length, rest);
        if (length > 0 && !list_has(matched, name))
            return name;
        rest += length;
    }
    return NULL;
}

table table_new(const char *name, const char *title, int threads)
{
    return (table){.name = name, .title = title, .threads = threads, .operations = 1};
}

int table_copies(const table *rows)
{
    enum { MOST_COPIES = 21 };
    if (job.nodes > 1 || rows->threads > job.cpus_per_rank)
        return 1;
    return job.options.rounds < MOST_COPIES ? job.options.rounds : MOST_COPIES;
}

row *copy_for_round(row *first, int round)
{
    row *copy = first;
    while (round-- > 0)
        copy = copy->copy ? copy->copy : first;
    return copy;
}

row *table_add(table *rows, const char *name, row_kind kind, void (*episode)(row *, int))
{
    int index = 0;
    while (index < rows->count && strcmp(rows->rows[index]->name, name) != 0)
        index++;
    if (!only_allows(name) && index > 0)
        return NULL;
    if (index == MOST_ROWS)
        job_fail("too many rows; give fewer radices");
    rows->count += index == rows->count;
    row *added = job_allocate(1, sizeof *added);
    *added = (row){.kind = kind,
                   .episode = episode,
                   .comm = MPI_COMM_NULL,
                   .request = MPI_REQUEST_NULL,
                   .copy = rows->rows[index]};
    snprintf(added->name, sizeof added->name, "%s", name);
    return rows->rows[index] = added;
}
