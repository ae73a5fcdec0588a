#include "diagnosis/stacks/where/answer.h"

#include "diagnosis/stacks/printable.h"
#include "diagnosis/stacks/reader.h"
#include "diagnosis/stacks/where/allocate.h"
#include "diagnosis/stacks/where/ranks.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MICROSECONDS_BETWEEN_LOOKS = 500000 };

static void write_jobs(FILE *out, const local_rank *ranks, size_t count)
{
    for (size_t start = 0, end = 0; start < count; start = end) {
        const local_rank *first = &ranks[start];
        while (end < count && strcmp(ranks[end].job, first->job) == 0)
            end++;
        fprintf(out, "@job\t%s\t%zu\t%d\t%s\t", first->job, end - start, first->size,
                first->launcher_tags);
        file_contents command = read_process_file(first->process->pid, "cmdline");
        ls_write_printable(out, command.length ? basename(command.bytes) : first->process->name);
        free(command.bytes);
        fputc('\n', out);
    }
}

/* Skips the innermost frame's position, which changes all the time in a thread that computes. */
static bool is_same_function(const char *frames, const char *other)
{
    const char *rest = strchrnul(frames, '\t'), *other_rest = strchrnul(other, '\t');
    const char *position = memrchr(frames, '(', (size_t)(rest - frames));
    size_t name_length = position ? (size_t)(position - frames) + 1 : 0;
    return strncmp(frames, other, name_length) == 0 && strcmp(rest, other_rest) == 0;
}

static bool has_moved(const ls_thread_place *before, const ls_thread_place *after)
{
    if (*before->cause || *after->cause)
        return false;
    if (strcmp(before->call, after->call) != 0)
        return true;
    bool computes = !*after->call && after->state == LS_THREAD_RUNNING;
    return computes ? !is_same_function(before->frames, after->frames)
                    : strcmp(before->frames, after->frames) != 0;
}

static const ls_thread_place *find_thread(const ls_places *places, pid_t tid)
{
    for (int i = 0; i < places->count; i++)
        if (places->threads[i].tid == tid)
            return &places->threads[i];
    return NULL;
}

static void write_ranks(FILE *out, const local_rank *ranks, size_t count, int seconds)
{
    pid_t *pids = must_have(calloc(count, sizeof *pids));
    for (size_t i = 0; i < count; i++)
        pids[i] = ranks[i].process->pid;
    int seconds_per_look = seconds < 9 ? 3 : seconds / 3;
    ls_places first = ls_read_places(pids, (int)count, seconds_per_look);
    usleep(MICROSECONDS_BETWEEN_LOOKS);
    ls_places second = ls_read_places(pids, (int)count, seconds_per_look);
    const local_rank *rank = ranks;
    for (int i = 0; i < second.count; i++) {
        const ls_thread_place *place = &second.threads[i],
                              *before = find_thread(&first, place->tid);
        while (rank->process->pid != place->pid)
            rank++;
        fprintf(out, "@rank\t%d\t%s\t%d\t", rank->number, rank->host,
                before && has_moved(before, place));
        bool was_clearer =
            *place->cause && place->state != LS_THREAD_ENDED && before && !*before->cause;
        ls_place_write_line(out, was_clearer ? before : place);
    }
    ls_places_free(&first);
    ls_places_free(&second);
    free(pids);
}

void write_answer(FILE *out, const char *job, int seconds, bool is_one_of_many)
{
    size_t total, count = 0;
    const local_rank *all = local_ranks(&total);
    local_rank *chosen = must_have(calloc(total + 1, sizeof *chosen));
    for (size_t i = 0; i < total; i++)
        if ((!job || strcmp(all[i].job, job) == 0) &&
            (!is_one_of_many || strcmp(all[i].host, this_host()) == 0))
            chosen[count++] = all[i];
    fputc('\n', out); /* ends a login message that has no newline of its own */
    if (!job)
        write_jobs(out, chosen, count);
    else if (count > 0)
        write_ranks(out, chosen, count, seconds);
    fputs("@end\n", out);
    free(chosen);
}
