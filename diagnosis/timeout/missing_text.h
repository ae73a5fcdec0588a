#ifndef CB_MISSING_TEXT_H
#define CB_MISSING_TEXT_H

#include "diagnosis/timeout/findings.h"
#include "hybrid/setup/placement.h"

/* The lines of a timeout's message that say who is missing, and where everyone is. They fit a
 * screen at any size. Ranks gives each member's rank in the placement. Free the text; NULL if out
 * of memory. */
char *cb_describe_missing(const ls_placement *placement, const int *ranks, int size,
                          const ls_findings *findings);

#endif
