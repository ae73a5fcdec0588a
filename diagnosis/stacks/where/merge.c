#include "diagnosis/stacks/where/merge.h"

#include "diagnosis/stacks/where/allocate.h"

#include <search.h>
#include <stdlib.h>
#include <string.h>

static int compare_names(const void *left, const void *right)
{
    return strcmp(left, right);
}

static const char *stored_host(merged_places *places, const char *name)
{
    char **found = tfind(name, &places->host_tree, compare_names);
    if (!found)
        found = must_have(tsearch(must_have(strdup(name)), &places->host_tree, compare_names));
    return *found;
}

static int compare_places(const void *left, const void *right)
{
    const place_entry *a = left, *b = right;
    int order = b->has_main_threads - a->has_main_threads;
    return order ? order : strcmp(a->text, b->text);
}

static place_entry *entry_for(merged_places *places, const ls_thread_place *place, bool is_moving)
{
    place_entry key = {.has_main_threads = place->number == 1, .is_moving = is_moving};
    size_t size;
    FILE *text = must_have(open_memstream(&key.text, &size));
    fputs(is_moving ? "moving, last seen " : "", text);
    ls_place_write_text(text, place, true);
    fclose(text);
    must_have(key.text);
    place_entry **found = tfind(&key, &places->entry_tree, compare_places);
    if (found) {
        free(key.text);
        return *found;
    }
    place_entry *entry = must_have(malloc(sizeof *entry));
    *entry = key;
    entry->cause = must_have(strdup(place->cause));
    entry->call = must_have(strdup(place->call));
    entry->frames = must_have(strdup(place->frames));
    must_have(tsearch(entry, &places->entry_tree, compare_places));
    places->entries = with_room(places->entries, places->count, sizeof(place_entry *));
    return places->entries[places->count++] = entry;
}

void merge_rank_line(char *fields, void *context)
{
    merged_places *places = context;
    const char *rank = strsep(&fields, "\t"), *host = strsep(&fields, "\t");
    const char *is_moving = strsep(&fields, "\t");
    ls_thread_place place;
    if (!fields || atoi(rank) < 0 || !ls_place_parse_line(fields, &place))
        return;
    place_entry *entry = entry_for(places, &place, *is_moving == '1');
    entry->threads = with_room(entry->threads, entry->thread_count, sizeof *entry->threads);
    entry->threads[entry->thread_count++] = (rank_thread){
        stored_host(places, host), atoi(rank), place.pid, place.tid, place.number, place.state};
}

static int compare_threads(const void *left, const void *right)
{
    const rank_thread *a = left, *b = right;
    return a->rank != b->rank ? a->rank - b->rank : a->number - b->number;
}

static int compare_entries(const void *left, const void *right)
{
    const place_entry *a = *(place_entry *const *)left, *b = *(place_entry *const *)right;
    if (a->rank_count != b->rank_count)
        return a->rank_count > b->rank_count ? -1 : 1;
    return compare_threads(a->threads, b->threads);
}

/* A host that the hostfile lists under two names has answered twice. */
static void sort_without_repeats(place_entry *entry)
{
    rank_thread *threads = entry->threads;
    qsort(threads, entry->thread_count, sizeof *threads, compare_threads);
    size_t kept = entry->rank_count = 1;
    for (size_t i = 1; i < entry->thread_count; i++) {
        entry->rank_count += threads[i].rank != threads[kept - 1].rank;
        if (compare_threads(&threads[i], &threads[kept - 1]) != 0)
            threads[kept++] = threads[i];
    }
    entry->thread_count = kept;
}

void finish_merge(merged_places *places)
{
    for (size_t i = 0; i < places->count; i++)
        sort_without_repeats(places->entries[i]);
    if (places->count > 0)
        qsort(places->entries, places->count, sizeof(place_entry *), compare_entries);
}
