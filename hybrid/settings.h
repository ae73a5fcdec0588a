/* What users can choose, and the choice made when they leave it open. */
#ifndef LS_SETTINGS_H
#define LS_SETTINGS_H

#include "hybrid/tuning.h"
#include "shm_layer/waiter.h"

typedef struct {
    int algorithm; /* these three index ls_algorithms, or are LS_ALGORITHM_AUTO */
    int shm_algorithm;
    int thread_algorithm;
    bool shm;
    int radix;
    ls_wait_mode wait;
    const ls_tuning *tuning; /* may be NULL */
} ls_settings;

#define LS_DEFAULT_SETTINGS                                                                        \
    ((ls_settings){LS_ALGORITHM_AUTO, LS_ALGORITHM_AUTO, LS_ALGORITHM_AUTO, true, 0, LS_WAIT_AUTO, \
                   NULL})

#define LS_WAIT_NAMES "auto, spin, yield, sleep"

bool ls_wait_find(const char *name, ls_wait_mode *mode);
const char *ls_wait_name(ls_wait_mode mode);

typedef struct {
    int algorithm;
    int radix;
} ls_level_choice;

/* The fan-in of a level's tallies. Its split lanes have one under any algorithm. */
int ls_tally_radix(ls_level_choice level);

typedef struct {
    bool shm;
    ls_level_choice threads;
    ls_level_choice node;
    ls_level_choice messages;
} ls_choice;

/* The same on every rank, so that every rank chooses alike. */
typedef struct {
    int ranks;
    int nodes; /* 0 if not known */
    int most_ranks_per_node;
    bool shm_possible;
    bool cores_short; /* all ranks are on one machine, and outnumber its CPUs */
} ls_extent;

ls_choice ls_choose(const ls_settings *settings, ls_extent extent);

#endif
