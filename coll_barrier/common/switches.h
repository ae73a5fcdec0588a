/* What turns Lockstep off, as seen from outside Open MPI: by the layer and by lockstep-exec
 * --check. */
#ifndef CB_SWITCHES_H
#define CB_SWITCHES_H

#include <stdbool.h>

typedef enum { CB_NOT_OFF, CB_COLL_LIST, CB_PRIORITY, CB_FAULT_TOLERANCE } cb_off_reason;

/* A build for the standard ABI only learns this as it runs. */
bool cb_is_under_open_mpi(void);

/* After the parameters have been read. */
cb_off_reason cb_why_off(bool under_open_mpi);

/* Whether a comma-separated list of components has ours. */
bool cb_list_names_us(const char *list);

#endif
