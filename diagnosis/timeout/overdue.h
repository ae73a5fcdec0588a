/* The search and the message for one overdue call. It needs nothing of the communicator, which may
 * be freed meanwhile. */
#ifndef CB_OVERDUE_H
#define CB_OVERDUE_H

#include "diagnosis/timeout/findings.h"
#include "hybrid/setup/placement.h"

typedef enum {
    CB_SEARCHING,
    CB_TRY_LATER,
    CB_LEFT_TO_ANOTHER,
    CB_NOBODY_IS_MISSING,
    CB_REPORTED
} cb_search_result;

enum { CB_HEADING_SIZE = 256 };

/* Its maker fills in all from the question on. */
typedef struct {
    atomic_bool is_over; /* the call has ended */
    atomic_int references;
    _Atomic cb_search_result result;
    ls_placement *placement;
    int size;
    ls_question question;
    char heading[CB_HEADING_SIZE];
    int self;
    int ranks[]; /* in the placement, by member */
} cb_overdue;

/* NULL when out of memory. */
cb_overdue *cb_overdue_new(ls_placement *placement, int size);

/* Searches and reports, if elected. A rank that means to abort stays for that, so that the job
 * cannot end first. Otherwise a thread does it, and the caller goes on with the barrier. */
void cb_overdue_search(cb_overdue *search, bool aborting);

/* For the maker, once the call has ended. */
void cb_overdue_release(cb_overdue *search);

/* Gives searches that are under way a few seconds to report, before the process ends. */
void cb_overdue_finish_searches(void);

#endif
