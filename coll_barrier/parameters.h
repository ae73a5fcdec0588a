/* The MCA parameters of this process. */
#ifndef CB_PARAMETERS_H
#define CB_PARAMETERS_H

#include "coll_barrier/config.h"
#include "coll_barrier/ompi.h"

typedef struct {
    int priority;
    int verbose;
    /* The rest is set by cb_parameters_read. */
    cb_config config;
    ls_tuning tuning;
    int32_t tuning_digest;
    char *report; /* NULL when off */
} cb_parameter_values;

extern cb_parameter_values cb_parameters;

void cb_parameters_register(const mca_base_component_t *component);

/* On failure returns false and describes the fault. */
bool cb_parameters_read(char *fault, size_t size);
void cb_parameters_free(void);

#endif
