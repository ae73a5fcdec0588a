/* Attaches the timeout and the report to barriers, and tells them of the job's start and end. */
#ifndef CB_OBSERVERS_H
#define CB_OBSERVERS_H

#include "hybrid/levels/observer.h"

/* The answers to an observer's questions about a cb_barrier. */
extern const ls_observed_calls cb_observed_calls;

/* Attaches those that the options ask for and the barrier does not have yet. */
void cb_attach_observers(ls_observed *barrier);

/* The fronts make these two calls collectively: when MPI_Finalize has run the program's callbacks,
 * and when MPI has ended. The name is that of a component which serves in our place, or "". */
void cb_observers_end_job(const char *outranked_by);
void cb_observers_close(void);

/* The rest is in attach_timeout.c and attach_report.c. In a build without the diagnosis it is in
 * no_diagnosis.c, which says so to whoever asks for either. */

/* Fills in the contact that the front hands to the other ranks. Returns false if there is none. */
bool cb_timeout_own_contact(ls_contact *contact);

/* A timeout has been asked for, so this rank must answer searches from now on: it may well be the
 * one that is absent from the barrier. Other hosts may ask only if a communicator spans nodes. */
void cb_timeout_expect(bool spans_nodes);

/* This is the first thing in MPI_Finalize. The job's end may be skipped after it, since Open MPI
 * runs no further callback of MPI_COMM_SELF once one of the program's has failed. */
void cb_timeout_enter_finalize(void);

void cb_timeout_attach(ls_observed *barrier);
void cb_timeout_end_job(void);
void cb_timeout_close(void);

/* This comes during MPI_Init, if a report is asked for. A spawned job gives its id, and others 0.
 */
void cb_report_begin_job(unsigned spawned_job);

void cb_report_attach(ls_observed *barrier);
void cb_report_end_job(const char *outranked_by);
void cb_report_close(void);

#endif
