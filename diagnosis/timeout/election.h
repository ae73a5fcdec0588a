/* Lets one of the ranks that time out together report. Each claims the episode from itself and
 * then from its ancestors, and stops at the first that has granted it to another. */
#ifndef LS_ELECTION_H
#define LS_ELECTION_H

#include "diagnosis/timeout/findings.h"
#include "hybrid/setup/placement.h"

typedef enum { LS_ELECTED, LS_TRY_LATER, LS_REPORTED_BY_ANOTHER } ls_election;

/* Searches if elected. Ranks gives each member's rank in the placement, and self is our index.
 * Once it is called off, a search that has not begun does not. */
ls_election ls_search_if_elected(const ls_placement *placement, const ls_question *question,
                                 const int *ranks, int count, int self,
                                 const atomic_bool *called_off, ls_findings *findings);

#endif
