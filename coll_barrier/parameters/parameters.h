/* The parameters of this process. Each comes from --mca coll_barrier_NAME, or else from
 * LOCKSTEP_NAME, or else from Open MPI's parameter files. A flag of lockstep-exec sets the first
 * two, and so wins over all. */
#ifndef CB_PARAMETERS_H
#define CB_PARAMETERS_H

#include "coll_barrier/parameters/options.h"

typedef struct {
    int priority;
    int verbose;
    cb_options options;
    ls_tuning tuning;
    int32_t tuning_digest;
    char *report; /* NULL when off */
} cb_parameter_values;

extern cb_parameter_values cb_parameters;

/* Gives Open MPI's value for a parameter's full name, for the caller to free; or NULL. */
typedef char *cb_mca_source(const char *name);

/* The source is NULL under other MPIs. On failure returns false and describes the fault. */
bool cb_parameters_read(cb_mca_source *source, char *fault, size_t size);

/* Sets one row from a text, which it may change. An empty text gives the default. On failure
 * returns false and describes the fault, with the row's name in that spelling. */
bool cb_parameter_set(int row, cb_spelling spelling, char *text, char *fault, size_t size);

void cb_parameters_free(void);

#endif
