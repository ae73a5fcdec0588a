/* Gathers the threads of all ranks by their place. Each place is stored once. */
#ifndef LS_WHERE_MERGE_H
#define LS_WHERE_MERGE_H

#include "diagnosis/stacks/thread_place.h"

typedef struct {
    const char *host;
    int rank, pid, tid, number;
    ls_thread_state state;
} rank_thread;

/* Threads in the same place. Main threads never share an entry with others. */
typedef struct {
    char *text;
    bool has_main_threads, is_moving;
    char *cause, *call, *frames; /* as in ls_thread_place */
    rank_thread *threads;
    size_t thread_count, rank_count;
} place_entry;

typedef struct {
    place_entry **entries;
    size_t count;
    void *entry_tree, *host_tree; /* for tsearch */
} merged_places;

/* A line_handler for "@rank" lines, whose context is a merged_places that starts as zeros. */
void merge_rank_line(char *fields, void *context);

/* Sorts each entry's threads by rank, and the entries so that the odd ones out come last. */
void finish_merge(merged_places *places);

#endif
