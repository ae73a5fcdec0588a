/* Registers the parameters with Open MPI, which then keeps their values. */
#include "coll_barrier/component/operations.h"
#include "coll_barrier/parameters/parameters.h"

int cb_registered_priority;
static int verbose;

/* Text, so that parameters and info keys share one parser. Open MPI owns the strings. */
static char *option_texts[CB_OPTION_COUNT], *report_text, *tuning_text;

static void register_one(const mca_base_component_t *component, const char *name, const char *help,
                         mca_base_var_type_t type, void *storage)
{
    bool settable = storage == &cb_registered_priority; /* for later communicators, by MPI_T */
    /* Level 1 is all that a plain `ompi_info --param coll barrier` shows. */
    mca_base_component_var_register(
        component, name, help, type, NULL, 0, settable ? MCA_BASE_VAR_FLAG_SETTABLE : 0,
        OPAL_INFO_LVL_1, settable ? MCA_BASE_VAR_SCOPE_ALL_EQ : MCA_BASE_VAR_SCOPE_READONLY,
        storage);
}

void cb_parameters_register(const mca_base_component_t *component)
{
    cb_registered_priority = CB_DEFAULT_PRIORITY;
    register_one(component, "priority", "Priority of the component. Below 0 turns it off",
                 MCA_BASE_VAR_TYPE_INT, &cb_registered_priority);
    verbose = 0;
    register_one(component, "verbose",
                 "1 prints one line per communicator: its levels, algorithms and wait",
                 MCA_BASE_VAR_TYPE_INT, &verbose);
    for (int i = 0; i < CB_OPTION_COUNT; i++) {
        char help[512];
        snprintf(help, sizeof help, "%s. Valid values: %s", cb_option_table[i].help,
                 cb_option_table[i].valid);
        option_texts[i] = (char *)cb_option_table[i].default_text;
        register_one(component, cb_option_table[i].key + strlen(CB_PREFIX), help,
                     MCA_BASE_VAR_TYPE_STRING, &option_texts[i]);
    }
    report_text = tuning_text = NULL;
    register_one(component, "report",
                 "Where to write the time spent in barriers at the end of the job: - for standard "
                 "error, or a file. A name ending in .csv gives one row per rank",
                 MCA_BASE_VAR_TYPE_STRING, &report_text);
    register_one(component, "tuning",
                 "Measured choices per node count and ranks per node, as lockstep-sweep writes "
                 "them, or the name of that file",
                 MCA_BASE_VAR_TYPE_STRING, &tuning_text);
}

char *cb_registered_value(const char *name)
{
    const char *text = NULL, *own = name + strlen(CB_PREFIX);
    char number[16];
    for (int i = 0; i < CB_OPTION_COUNT; i++)
        if (strcmp(name, cb_option_table[i].key) == 0)
            text = option_texts[i];
    if (strcmp(own, "report") == 0 || strcmp(own, "tuning") == 0)
        text = *own == 'r' ? report_text : tuning_text;
    if (strcmp(own, "priority") == 0 || strcmp(own, "verbose") == 0) {
        snprintf(number, sizeof number, "%d", *own == 'p' ? cb_registered_priority : verbose);
        text = number;
    }
    return text ? strdup(text) : NULL;
}
