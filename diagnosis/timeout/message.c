#include "diagnosis/timeout/message.h"

#include "diagnosis/stacks/printable.h"
#include "hybrid/setup/text.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_MISSING_RANGES = 24, MOST_RANGES_PER_PLACE = 6 };
enum { MOST_MISSING_PLACES = 8, MOST_WAITING_PLACES = 5 };

typedef struct {
    const ls_finding *finding;
    const char *place;
    int in_same_place; /* the number of ranks there, which is set on the first of them */
} rank_entry;

static void write_host(FILE *out, const ls_finding *rank)
{
    char name[LS_HOST_NAME_SIZE];
    const char *full_name = rank->endpoint.host.name;
    snprintf(name, sizeof name, "%.*s", ls_short_host_length(full_name), full_name);
    ls_write_printable(out, *name ? name : "unknown host");
}

static bool continues_range(const ls_finding *last, const ls_finding *next, bool with_hosts)
{
    return next->member == last->member + 1 &&
           (!with_hosts || strcmp(last->endpoint.host.name, next->endpoint.host.name) == 0);
}

static void write_ranges(FILE *out, const rank_entry *ranks, int count, int most, bool with_hosts)
{
    fputs(count == 1 ? "rank " : "ranks ", out);
    for (int first = 0, last = 0, ranges = 0; first < count; first = ++last) {
        if (ranges == most) {
            fprintf(out, " and %d more", count - first);
            return;
        }
        while (last + 1 < count &&
               continues_range(ranks[last].finding, ranks[last + 1].finding, with_hosts))
            last++;
        fprintf(out, "%s%d", ranges++ ? ", " : "", ranks[first].finding->member);
        if (last > first)
            fprintf(out, "-%d", ranks[last].finding->member);
        if (with_hosts) {
            fputs(" (", out);
            write_host(out, ranks[first].finding);
            fputc(')', out);
        }
    }
}

static void write_process(FILE *out, const ls_finding *rank)
{
    fputs(" (", out);
    write_host(out, rank);
    if (rank->endpoint.pid)
        fprintf(out, ", pid %d", rank->endpoint.pid);
    fputc(')', out);
}

static void write_place(FILE *out, const rank_entry *first)
{
    bool is_missing = first->finding->presence != LS_ARRIVED;
    fputs("\n    ", out);
    write_ranges(out, first, first->in_same_place, MOST_RANGES_PER_PLACE, false);
    if (is_missing && first->in_same_place == 1)
        write_process(out, first->finding);
    fprintf(out, ": %s", first->place);
    if (is_missing && first->in_same_place > 1) {
        fprintf(out, "\n      first of them: %d", first->finding->member);
        write_process(out, first->finding);
    }
}

static int by_place_and_member(const void *left, const void *right)
{
    const rank_entry *a = left, *b = right;
    int order = strcmp(a->place, b->place);
    return order ? order : a->finding->member - b->finding->member;
}

static bool comes_before(const rank_entry *a, const rank_entry *b)
{
    return a->in_same_place != b->in_same_place ? a->in_same_place > b->in_same_place
                                                : a->finding->member < b->finding->member;
}

/* The most common places come first. */
static void write_places(FILE *out, rank_entry *ranks, int count, int most)
{
    qsort(ranks, (size_t)count, sizeof *ranks, by_place_and_member);
    for (int first = 0, i = 0; i < count; i++) {
        first = strcmp(ranks[first].place, ranks[i].place) == 0 ? first : i;
        ranks[first].in_same_place++;
    }
    int left = count;
    for (int written = 0; left > 0 && written < most; written++) {
        rank_entry *next = ranks;
        for (rank_entry *each = ranks; each < ranks + count; each++)
            next = comes_before(each, next) ? each : next;
        write_place(out, next);
        left -= next->in_same_place;
        next->in_same_place = 0;
    }
    if (left > 0)
        fprintf(out, "\n    and %d more in other places", left);
}

/* The message lists the missing ranks, then those that were not asked, and then the waiting. */
static int part_of_message(const ls_finding *rank)
{
    return rank->presence == LS_ARRIVED ? 2 : rank->presence == LS_NOT_ASKED;
}

static int by_part_and_member(const void *left, const void *right)
{
    const ls_finding *a = ((const rank_entry *)left)->finding,
                     *b = ((const rank_entry *)right)->finding;
    int order = part_of_message(a) - part_of_message(b);
    return order ? order : a->member - b->member;
}

static void write_message(FILE *out, rank_entry *ranks, int count)
{
    int in_part[3] = {0};
    for (int i = 0; i < count; i++)
        in_part[part_of_message(ranks[i].finding)]++;
    qsort(ranks, (size_t)count, sizeof *ranks, by_part_and_member);
    fputs("  missing: ", out);
    if (in_part[0] > 0)
        write_ranges(out, ranks, in_part[0], MOST_MISSING_RANGES, true);
    else
        fputs("unknown", out);
    int waiting = in_part[2];
    write_places(out, ranks, count - waiting, MOST_MISSING_PLACES);
    fputs("\n  waiting:", out);
    write_places(out, ranks + count - waiting, waiting, MOST_WAITING_PLACES);
}

char *ls_describe_missing(const ls_finding *findings, char *const *places, int count)
{
    static const char *const without_place[LS_PRESENCE_COUNT] = {
        [LS_ARRIVED] = "entered; place unknown",
        [LS_ABSENT] = "place unknown",
        [LS_SILENT] = "no answer; stopped, or starved of CPU time",
        [LS_UNWATCHED] = "place unknown; it has ended, or has no timeout set yet",
        [LS_UNREACHABLE] = "unreachable, so it may be waiting too",
        [LS_NOT_ASKED] = "not asked, for want of descriptors or memory"};
    char *text = NULL;
    size_t size;
    rank_entry *ranks = calloc((size_t)count, sizeof *ranks);
    FILE *out = ranks ? open_memstream(&text, &size) : NULL;
    if (out) {
        for (int i = 0; i < count; i++) {
            bool has_place = places && places[i] && *places[i];
            ranks[i].finding = &findings[i];
            ranks[i].place = has_place ? places[i] : without_place[findings[i].presence];
        }
        write_message(out, ranks, count);
        fclose(out);
    }
    free(ranks);
    return text;
}
