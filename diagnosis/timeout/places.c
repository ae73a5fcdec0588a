#include "diagnosis/timeout/places.h"

#include "diagnosis/stacks/reader.h"

#include <stdlib.h>
#include <string.h>

static bool is_same_place(const ls_thread_place *a, const ls_thread_place *b)
{
    return strcmp(a->frames, b->frames) == 0 && strcmp(a->call, b->call) == 0 &&
           strcmp(a->cause, b->cause) == 0;
}

/* The threads of a pool are often in one place, and then share the line of the first. */
static void write_other_threads(FILE *out, const ls_thread_place *threads, int count)
{
    for (int i = 0; i < count; i++) {
        int earlier = 0, later = 0;
        for (int j = 0; j < count; j++)
            if (j != i && is_same_place(&threads[i], &threads[j]))
                ++*(j < i ? &earlier : &later);
        if (earlier)
            continue;
        fprintf(out, "\n      thread %d", threads[i].number);
        if (later)
            fprintf(out, " and %d more", later);
        fputs(": ", out);
        ls_place_write_text(out, &threads[i], false);
    }
}

static char *describe(const ls_finding *rank, const ls_thread_place *threads, int count)
{
    char *text = NULL;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    if (!out)
        return NULL;
    if (rank->presence == LS_SILENT && threads->state != LS_THREAD_STOPPED)
        fputs("no answer; ", out);
    ls_place_write_text(out, threads, false);
    write_other_threads(out, threads + 1, count - 1);
    fclose(out);
    return text;
}

void ls_read_host_places(const ls_finding *findings, char **places, int count)
{
    pid_t *pids = calloc((size_t)count, sizeof *pids);
    int *indexes = calloc((size_t)count, sizeof *indexes), chosen = 0;
    /* The missing ranks go first, in case the reader runs out of time. */
    static const ls_presence order[] = {LS_ABSENT, LS_SILENT, LS_ARRIVED};
    for (size_t turn = 0; pids && indexes && turn < sizeof order / sizeof *order; turn++)
        for (int i = 0; i < count; i++)
            if (findings[i].presence == (int32_t)order[turn] && findings[i].endpoint.pid) {
                pids[chosen] = findings[i].endpoint.pid;
                indexes[chosen++] = i;
            }
    ls_places read = chosen ? ls_read_places(pids, chosen, LS_READING_SECONDS) : (ls_places){0};
    for (int i = 0, first = 0, end = 0; i < chosen; i++, first = end) {
        while (end < read.count && read.threads[end].pid == pids[i])
            end++;
        if (end > first)
            places[indexes[i]] = describe(&findings[indexes[i]], read.threads + first, end - first);
    }
    ls_places_free(&read);
    free(pids);
    free(indexes);
}
