#include "diagnosis/timeout/places.h"

#include "diagnosis/stacks/reader.h"
#include "shm_layer/wait/running_time.h"

#include <stdlib.h>
#include <string.h>

enum { FIRST_BATCH = 8, GROWTH = 3 };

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

static void read_batch(const ls_finding *findings, char **places, const int *indexes, int count,
                       int seconds)
{
    pid_t *pids = calloc((size_t)count, sizeof *pids);
    if (!pids)
        return;
    for (int i = 0; i < count; i++)
        pids[i] = findings[indexes[i]].endpoint.pid;
    ls_places read = ls_read_places(pids, count, seconds);
    for (int i = 0, first = 0, end = 0; i < count; i++, first = end) {
        while (end < read.count && read.threads[end].pid == pids[i])
            end++;
        if (end > first)
            places[indexes[i]] = describe(&findings[indexes[i]], read.threads + first, end - first);
    }
    ls_places_free(&read);
    free(pids);
}

/* Moves the index on to the next waiting or missing rank that may be read. */
static bool find_next(const ls_finding *findings, int count, bool waiting, int *index)
{
    for (; *index < count; ++*index) {
        int presence = findings[*index].presence;
        if (findings[*index].endpoint.pid &&
            (waiting ? presence == LS_ARRIVED : presence == LS_ABSENT || presence == LS_SILENT))
            return true;
    }
    return false;
}

/* A reader that runs out of time on a crowded host may give nothing at all. So a small first batch
 * has missing and waiting ranks, in turn, and the later batches grow. */
void ls_read_host_places(const ls_finding *findings, char **places, int count)
{
    int *indexes = calloc((size_t)count, sizeof *indexes), chosen = 0;
    if (!indexes)
        return;
    for (int missing = 0, waiting = 0; missing < count || waiting < count;) {
        if (find_next(findings, count, false, &missing))
            indexes[chosen++] = missing++;
        if (find_next(findings, count, true, &waiting))
            indexes[chosen++] = waiting++;
    }
    int64_t deadline = ls_running_time() + LS_READING_SECONDS * LS_SECOND;
    int done = 0;
    for (int batch = FIRST_BATCH; done < chosen && ls_running_time() < deadline; batch *= GROWTH) {
        int size = batch < chosen - done ? batch : chosen - done;
        read_batch(findings, places, indexes + done, size,
                   (int)((deadline - ls_running_time()) / LS_SECOND) + 1);
        done += size;
    }
    for (; done < chosen; done++)
        places[indexes[done]] = strdup("no stack: the reader did not finish in time");
    free(indexes);
}
