#include "coll_barrier/common/missing_text.h"

#include "hybrid/setup/text.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_MISSING_RANGES = 24, MOST_RANGES_PER_PLACE = 6 };
enum { MOST_ABSENT_PLACES = 8, MOST_WAITING_PLACES = 3 };

/* Findings by member, and for each whether it is still to be written. */
typedef struct {
    FILE *text;
    const ls_placement *placement;
    const ls_findings *findings;
    ls_finding *members;
    int size;
    bool *chosen;
} page;

static const char *host_of(const page *at, int member)
{
    return ls_placement_host_of(at->placement, at->members[member].rank);
}

static void write_host(const page *at, int member)
{
    const char *host = host_of(at, member);
    fprintf(at->text, "%.*s", ls_short_host_length(host), host);
}

static int count_chosen(const page *at, int first)
{
    int count = 0;
    for (int member = first; member < at->size; member++)
        count += at->chosen[member];
    return count;
}

static void write_ranges(const page *at, int most_ranges, bool with_hosts)
{
    const char *lead = count_chosen(at, 0) == 1 ? "rank " : "ranks ";
    for (int first = 0, ranges = 0; first < at->size; first++) {
        if (!at->chosen[first])
            continue;
        if (ranges++ == most_ranges) {
            fprintf(at->text, " and %d more", count_chosen(at, first));
            return;
        }
        int last = first;
        while (last + 1 < at->size && at->chosen[last + 1] &&
               (!with_hosts || strcmp(host_of(at, first), host_of(at, last + 1)) == 0))
            last++;
        fprintf(at->text, "%s%d", lead, first);
        if (last > first)
            fprintf(at->text, "-%d", last);
        if (with_hosts) {
            fputs(" (", at->text);
            write_host(at, first);
            fputc(')', at->text);
        }
        lead = ", ";
        first = last;
    }
}

static void write_process(const page *at, int member)
{
    fputs(" (", at->text);
    write_host(at, member);
    if (at->members[member].pid)
        fprintf(at->text, ", pid %d", at->members[member].pid);
    fputc(')', at->text);
}

static const char *place_of(const page *at, ls_finding found)
{
    static const char *const without_place[] = {
        [LS_ARRIVED] = "entered, and not seen waiting",
        [LS_ABSENT] = "place unknown",
        [LS_STOPPED] = "stopped",
        [LS_SILENT] = "no answer; stopped, or starved of CPU time",
        [LS_UNWATCHED] = "place unknown; it has ended, or has no timeout set yet",
        [LS_UNREACHABLE] = "unreachable, so it may be waiting too",
        [LS_NOT_ASKED] = "not asked, for want of descriptors or memory"};
    return found.place == LS_NO_PLACE ? without_place[found.presence]
                                      : at->findings->places[found.place];
}

/* One entry for each presence without a place, and one for each place. */
enum { PRESENCES = LS_NOT_ASKED + 1, ENTRIES = PRESENCES + LS_MOST_PLACES };

static int entry_of(ls_finding found)
{
    return found.place == LS_NO_PLACE ? found.presence : PRESENCES + found.place;
}

static void write_entry(const page *at, bool arrived, int entry)
{
    int first = -1;
    for (int member = at->size - 1; member >= 0; member--) {
        ls_finding found = at->members[member];
        at->chosen[member] = (found.presence == LS_ARRIVED) == arrived && entry_of(found) == entry;
        first = at->chosen[member] ? member : first;
    }
    bool alone = count_chosen(at, 0) == 1;
    fputs("\n    ", at->text);
    write_ranges(at, MOST_RANGES_PER_PLACE, false);
    if (alone && !arrived)
        write_process(at, first);
    fprintf(at->text, ": %s", place_of(at, at->members[first]));
    if (!alone && !arrived) {
        fprintf(at->text, "\n      first of them: %d", first);
        write_process(at, first);
    }
}

/* The most common places come first. */
static void write_places(const page *at, bool arrived, int most_places)
{
    int counts[ENTRIES] = {0}, left = 0;
    for (int member = 0; member < at->size; member++) {
        bool counted = (at->members[member].presence == LS_ARRIVED) == arrived;
        counts[entry_of(at->members[member])] += counted;
        left += counted;
    }
    for (int written = 0; left > 0 && written < most_places; written++) {
        int commonest = 0;
        for (int entry = 1; entry < ENTRIES; entry++)
            commonest = counts[entry] > counts[commonest] ? entry : commonest;
        write_entry(at, arrived, commonest);
        left -= counts[commonest];
        counts[commonest] = 0;
    }
    if (left > 0)
        fprintf(at->text, "\n    and %d more in other places", left);
}

static void write_page(const page *at)
{
    for (int member = 0; member < at->size; member++)
        at->chosen[member] = at->members[member].presence != LS_ARRIVED &&
                             at->members[member].presence != LS_NOT_ASKED;
    fputs("  missing: ", at->text);
    if (count_chosen(at, 0) > 0)
        write_ranges(at, MOST_MISSING_RANGES, true);
    else
        fputs("unknown", at->text);
    write_places(at, false, MOST_ABSENT_PLACES);
    fputs("\n  waiting:", at->text);
    write_places(at, true, MOST_WAITING_PLACES);
}

static int by_rank(const void *left, const void *right)
{
    return ((const ls_finding *)left)->rank - ((const ls_finding *)right)->rank;
}

static bool list_by_member(const page *at, const int *ranks)
{
    size_t count = (size_t)at->findings->header.count;
    ls_finding *sorted = calloc(count + 1, sizeof *sorted);
    if (!sorted)
        return false;
    for (size_t i = 0; i < count; i++)
        sorted[i] = at->findings->list[i];
    qsort(sorted, count, sizeof *sorted, by_rank);
    for (int member = 0; member < at->size; member++) {
        ls_finding unknown = {ranks[member], 0, LS_NOT_ASKED, LS_NO_PLACE};
        const ls_finding *found = bsearch(&unknown, sorted, count, sizeof *sorted, by_rank);
        at->members[member] = found && (unsigned)found->presence < PRESENCES ? *found : unknown;
    }
    free(sorted);
    return true;
}

char *cb_describe_missing(const ls_placement *placement, const int *ranks, int size,
                          const ls_findings *findings)
{
    char *text = NULL;
    size_t length;
    page at = {NULL,     placement,
               findings, calloc((size_t)size, sizeof(ls_finding)),
               size,     calloc((size_t)size, sizeof(bool))};
    if (at.members && at.chosen && list_by_member(&at, ranks))
        at.text = open_memstream(&text, &length);
    if (at.text) {
        write_page(&at);
        fclose(at.text);
    }
    free(at.members);
    free(at.chosen);
    return text;
}
