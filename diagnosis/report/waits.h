/* One rank's waits in one barrier, and what comparing them with the other ranks' shows. The later a
 * rank arrives the less it waits, so no clocks of different hosts are compared. All times are in
 * nanoseconds. */
#ifndef LS_WAITS_H
#define LS_WAITS_H

#include "diagnosis/report/call_site.h"

#include <stdbool.h>
#include <stddef.h>

/* Where waits differ by less than this, their order says more about the barrier than about the
 * program. */
enum { LS_CLEAR_MARGIN = 20000 };

enum { LS_MOST_OWN_SITES = 256 };

/* A rank's delay in an episode is the other ranks' mean wait less its own. */
typedef struct {
    int64_t episodes; /* those in which it was last, alone or with others */
    double cost;      /* the sum of its positive delays */
    double net;       /* the sum of all its delays, in which noise and taking turns cancel */
    double squares;
} ls_lateness;

typedef struct {
    uint32_t key;
    const ls_call_site *site; /* NULL if only other ranks called from there */
    int64_t calls;
    int64_t waited;
    ls_lateness lateness;
} ls_site_waits;

typedef struct {
    float length;
    int32_t site; /* an index into the sites */
} ls_kept_wait;

typedef struct {
    ls_kept_wait *kept; /* those not yet compared */
    ls_site_waits *sites;
    int kept_count;
    int site_count;
    ls_lateness lateness;
    int64_t episodes_last; /* those in which it was last by a clear margin */
    double margins;
    double imbalance; /* the part of its waiting that passed before the last rank came */
} ls_waits;

/* One episode over some ranks. Zeroed, it is that of none. */
typedef struct {
    float least, second, most, sum;
    int32_t ranks;
    int32_t last_rank;
    uint32_t site_key; /* of the longest wait */
} ls_episode_waits;

/* Finds or adds the entry. Returns its index, or -1 when out of memory. */
int ls_waits_site_index(ls_waits *waits, uint32_t key, const ls_call_site *site);

ls_episode_waits ls_waits_episode(const ls_waits *waits, int kept, int rank);

/* An ls_tree_merge for arrays of episodes. */
size_t ls_episodes_merge(void *into, const void *from, size_t bytes);

/* Takes in how a kept wait compares with those of all ranks. */
void ls_waits_compare(ls_waits *waits, int kept, int rank, const ls_episode_waits *all);

/* Adds all but the kept waits. Returns false when out of memory. */
bool ls_waits_add(ls_waits *into, const ls_waits *from);
void ls_waits_free(ls_waits *waits);

void ls_lateness_add(ls_lateness *into, const ls_lateness *from);

typedef struct {
    double least; /* the least cost that matters */
    double most;  /* the most that the rank can have caused */
} ls_cost_bounds;

/* Whether the rank cost enough to matter, and more than chance explains. */
bool ls_is_straggler(const ls_lateness *lateness, ls_cost_bounds bounds);

#endif
