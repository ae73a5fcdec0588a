/* Names that look like those of the parameter table, and are not in it. */
#ifndef CB_MISSPELLING_H
#define CB_MISSPELLING_H

#include "coll_barrier/parameters/options.h"

/* Finds the table's name that is nearest to the given one. Returns whether the two are close. */
bool cb_find_nearest_name(const char *name, cb_spelling spelling, cb_name *nearest);

/* Warns of each parameter or variable that looks like one of ours and is not. */
void cb_warn_of_misspellings(bool under_open_mpi);

#endif
