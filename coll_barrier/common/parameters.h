/* The parameters of this process. */
#ifndef CB_PARAMETERS_H
#define CB_PARAMETERS_H

#include "coll_barrier/common/options.h"

typedef struct {
    int priority;
    int verbose;
    char *option_texts[CB_OPTION_COUNT]; /* the front owns the texts */
    char *tuning_text;
    char *report_text;
    /* The rest is set by cb_parameters_read. */
    cb_options options;
    ls_tuning tuning;
    int32_t tuning_digest;
    char *report; /* NULL when off */
} cb_parameter_values;

extern cb_parameter_values cb_parameters;

/* On failure returns false and describes the fault. */
bool cb_parameters_read(char *fault, size_t size);
void cb_parameters_free(void);

#endif
