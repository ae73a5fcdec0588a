#include "coll_barrier/common/parameters.h"

#include "hybrid/setup/text.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

cb_parameter_values cb_parameters;

static bool read_options(char *fault, size_t size)
{
    cb_parameters.options = (cb_options){.values = LS_DEFAULT_OPTIONS};
    cb_parameters.options.values.tuning = &cb_parameters.tuning;
    for (int i = 0; i < CB_OPTION_COUNT; i++) {
        const char *text = cb_parameters.option_texts[i] && *cb_parameters.option_texts[i]
                               ? cb_parameters.option_texts[i]
                               : cb_option_table[i].default_text;
        if (!cb_options_set(&cb_parameters.options, i, text)) {
            snprintf(fault, size, "%s is \"%s\". Valid values: %s", cb_option_table[i].key, text,
                     cb_option_table[i].valid);
            return false;
        }
    }
    return true;
}

static bool read_tuning(char *fault, size_t size)
{
    char cause[256];
    ls_tuning *tuning = &cb_parameters.tuning;
    if (!ls_tuning_parse(cb_parameters.tuning_text ? cb_parameters.tuning_text : "", tuning, cause,
                         sizeof cause)) {
        snprintf(fault, size, "coll_barrier_tuning is not valid: %s", cause);
        return false;
    }
    uint64_t hash = ls_hash(LS_HASH_START, tuning->rules, (size_t)tuning->count * sizeof(ls_rule));
    cb_parameters.tuning_digest = (int32_t)(hash >> 33);
    return true;
}

bool cb_parameters_read(char *fault, size_t size)
{
    cb_parameters_free();
    char *report = cb_parameters.report_text ? strdup(cb_parameters.report_text) : NULL;
    if (report && *ls_trim(report))
        cb_parameters.report = strdup(ls_trim(report));
    free(report);
    return read_options(fault, size) && read_tuning(fault, size);
}

void cb_parameters_free(void)
{
    ls_tuning_free(&cb_parameters.tuning);
    free(cb_parameters.report);
    cb_parameters.report = NULL;
}
