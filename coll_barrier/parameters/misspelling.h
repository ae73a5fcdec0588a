#ifndef CB_MISSPELLING_H
#define CB_MISSPELLING_H

#include <stdbool.h>

/* Warns of each parameter or variable that looks like one of ours and is not. */
void cb_warn_of_misspellings(bool under_open_mpi);

#endif
