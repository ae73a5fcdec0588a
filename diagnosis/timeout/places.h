/* Turns the stack reader's result into one text for each rank of this host. */
#ifndef LS_PLACES_H
#define LS_PLACES_H

#include "diagnosis/timeout/question.h"

/* A text has a line for the main thread, and one for each place of the other threads that are not
 * idle. It stays NULL for a rank that does not listen, whose pid may be a stranger's by now. */
void ls_read_host_places(const ls_finding *findings, char **places, int count);

#endif
