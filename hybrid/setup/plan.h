/* What is chosen, from the options and the barrier's size. */
#ifndef LS_PLAN_H
#define LS_PLAN_H

#include "hybrid/setup/options.h"
#include "shm_layer/wait/waiter.h"

#define LS_WAIT_NAMES "auto, spin, yield, sleep"

bool ls_wait_find(const char *name, int *mode);

typedef struct {
    int algorithm;
    int radix;
} ls_level_plan;

/* The fan-in of a level's counter trees. Its split sequences have one under any algorithm. */
int ls_counter_tree_radix(ls_level_plan level);

/* The size of a barrier. It is the same on every rank, so that every rank chooses alike. */
typedef struct {
    int ranks;
    int nodes; /* 0 for a barrier among threads alone */
    int most_ranks_per_node;
    int shm_possible;
    int cores_short; /* every rank shares its CPU, so messages do not overlap */
} ls_scale;

typedef struct {
    ls_scale scale;
    int shm;
    int wait;
    int oversubscribed; /* the first guess, which every wait may revise */
    int stock;          /* a tuning rule leaves the blocking barrier to the MPI */
    ls_level_plan threads;
    ls_level_plan node;
    ls_level_plan messages;
} ls_plan;

ls_plan ls_plan_for(const ls_options *options, ls_scale scale);

/* This is the room that a plan's text needs when every number has ten digits. */
enum { LS_PLAN_TEXT_SIZE = 120 };

/* Writes the ranks' levels, algorithms and wait as key=value words, and returns the text's end. */
char *ls_plan_describe(const ls_plan *plan, char text[static LS_PLAN_TEXT_SIZE]);

#endif
