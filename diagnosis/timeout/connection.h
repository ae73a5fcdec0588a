/* One question to the watchdog of a rank on another node, over TCP. MPI cannot carry it: an absent
 * rank may never call MPI again, and a question that came too late would stay unreceived. Each end
 * proves with its half of the placement's secret that it belongs to the job. */
#ifndef LS_CONNECTION_H
#define LS_CONNECTION_H

#include "diagnosis/timeout/findings.h"
#include "hybrid/setup/placement.h"

/* Has the target put the question to the ranks, and adds what it found. Returns LS_ARRIVED if it
 * did, and otherwise what became of the target. */
ls_presence ls_connection_ask(const ls_placement *placement, int target,
                              const ls_question *question, const int *ranks, int count,
                              ls_findings *findings);

/* The other end, in this order. The ranks are for the caller to free, and NULL on failure. */
bool ls_connection_read_secret(int socket, uint64_t *secret);
int *ls_connection_read_question(int socket, const ls_placement *placement, ls_question *question,
                                 int *count);
void ls_connection_reply(int socket, const ls_findings *findings);

#endif
