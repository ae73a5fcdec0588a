#include "diagnosis/stacks/reader.h"

#include "diagnosis/stacks/proc.h"
#include "diagnosis/stacks/spawn.h"

#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

static char *run_on(const pid_t *pids, int count, int seconds, const char **cause)
{
    uint64_t *numbers = calloc((size_t)count + 2, sizeof *numbers);
    *cause = "out of memory";
    if (!numbers)
        return NULL;
    numbers[0] = (uint64_t)seconds;
    numbers[1] = (uint64_t)syscall(SYS_gettid);
    for (int i = 0; i < count; i++)
        numbers[2 + i] = (uint64_t)pids[i];
    char *output = ls_run_reader("places", numbers, count + 2, seconds, cause);
    free(numbers);
    return output;
}

/* A last line without a newline was cut short, and does not count. */
static bool parse_next(char **rest, ls_thread_place *place)
{
    char *line = strsep(rest, "\n");
    return *rest && ls_place_parse_line(line, place);
}

ls_places ls_read_places(const pid_t *pids, int count, int seconds)
{
    const char *cause;
    ls_places places = {.storage = run_on(pids, count, seconds, &cause)};
    size_t capacity = (size_t)count + 1;
    for (const char *byte = places.storage; byte && *byte; byte++)
        capacity += *byte == '\n';
    places.threads = calloc(capacity, sizeof *places.threads);
    char *rest = places.storage;
    ls_thread_place next;
    bool has_next = parse_next(&rest, &next);
    for (int i = 0; places.threads && i < count; i++) {
        pid_t pid = pids[i];
        if (!has_next || next.pid != pid)
            places.threads[places.count++] =
                (ls_thread_place){pid, pid, 1, ls_proc_stat_of(pid, pid).state, cause, "", ""};
        for (; has_next && next.pid == pid; has_next = parse_next(&rest, &next))
            places.threads[places.count++] = next;
    }
    return places;
}

void ls_places_free(ls_places *places)
{
    free(places->threads);
    free(places->storage);
    *places = (ls_places){0};
}
