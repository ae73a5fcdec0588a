/* Registers the parameters with Open MPI, which then keeps their values. */
#include "coll_barrier/component/operations.h"
#include "coll_barrier/parameters/parameters.h"

int cb_registered_priority;
static int verbose;

/* The other values are text, so that parameters and info keys share one parser. Open MPI owns the
 * strings. */
static char *texts[CB_PARAMETER_COUNT];

/* Returns NULL for a row that is kept as text. */
static int *number_of(int row)
{
    return row == CB_ROW_PRIORITY  ? &cb_registered_priority
           : row == CB_ROW_VERBOSE ? &verbose
                                   : NULL;
}

void cb_parameters_register(const mca_base_component_t *component)
{
    for (int row = 0; row < CB_PARAMETER_COUNT; row++) {
        const cb_option *parameter = &cb_option_table[row];
        char help[512];
        snprintf(help, sizeof help, "%s. Valid values: %s", parameter->help, parameter->valid);
        int *number = number_of(row);
        if (number)
            parameter->parse(parameter->default_text, number);
        texts[row] = *parameter->default_text ? (char *)parameter->default_text : NULL;
        bool settable = row == CB_ROW_PRIORITY; /* for later communicators, by MPI_T */
        /* Level 1 is all that a plain `ompi_info --param coll barrier` shows. */
        mca_base_component_var_register(
            component, parameter->key + strlen(CB_PREFIX), help,
            number ? MCA_BASE_VAR_TYPE_INT : MCA_BASE_VAR_TYPE_STRING, NULL, 0,
            settable ? MCA_BASE_VAR_FLAG_SETTABLE : 0, OPAL_INFO_LVL_1,
            settable ? MCA_BASE_VAR_SCOPE_ALL_EQ : MCA_BASE_VAR_SCOPE_READONLY,
            number ? (void *)number : &texts[row]);
    }
}

char *cb_registered_value(const char *name)
{
    for (int row = 0; row < CB_PARAMETER_COUNT; row++) {
        if (strcmp(name, cb_option_table[row].key) != 0)
            continue;
        if (!number_of(row))
            return texts[row] ? strdup(texts[row]) : NULL;
        char digits[16];
        snprintf(digits, sizeof digits, "%d", *number_of(row));
        return strdup(digits);
    }
    return NULL;
}
