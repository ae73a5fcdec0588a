/* Registers the parameters with Open MPI, which then keeps their values. */
#include "coll_barrier/common/parameters.h"
#include "coll_barrier/component/operations.h"

/* Above tuned (30), han (35) and sync (50), below monitoring, which wraps what lies under it. */
enum { DEFAULT_PRIORITY = 80 };

static void register_one(const mca_base_component_t *component, const char *name, const char *help,
                         mca_base_var_type_t type, void *storage)
{
    bool settable = storage == &cb_parameters.priority; /* for later communicators, by MPI_T */
    /* Level 1 is all that a plain `ompi_info --param coll barrier` shows. */
    mca_base_component_var_register(
        component, name, help, type, NULL, 0, settable ? MCA_BASE_VAR_FLAG_SETTABLE : 0,
        OPAL_INFO_LVL_1, settable ? MCA_BASE_VAR_SCOPE_ALL_EQ : MCA_BASE_VAR_SCOPE_READONLY,
        storage);
}

void cb_parameters_register(const mca_base_component_t *component)
{
    cb_parameters.priority = DEFAULT_PRIORITY;
    register_one(component, "priority", "Priority of the component. Below 0 turns it off",
                 MCA_BASE_VAR_TYPE_INT, &cb_parameters.priority);
    cb_parameters.verbose = 0;
    register_one(component, "verbose",
                 "1 prints one line per communicator: its levels, algorithms and wait",
                 MCA_BASE_VAR_TYPE_INT, &cb_parameters.verbose);
    for (int i = 0; i < CB_OPTION_COUNT; i++) {
        char help[512];
        snprintf(help, sizeof help, "%s. Valid values: %s", cb_option_table[i].help,
                 cb_option_table[i].valid);
        cb_parameters.option_texts[i] = (char *)cb_option_table[i].default_text;
        register_one(component, cb_option_table[i].key + strlen("coll_barrier_"), help,
                     MCA_BASE_VAR_TYPE_STRING, &cb_parameters.option_texts[i]);
    }
    cb_parameters.report_text = cb_parameters.tuning_text = NULL;
    register_one(component, "report",
                 "Where to write the time spent in barriers at the end of the job: - for standard "
                 "error, or a file. A name ending in .csv gives one row per rank",
                 MCA_BASE_VAR_TYPE_STRING, &cb_parameters.report_text);
    register_one(
        component, "tuning",
        "Measured choices per node count and ranks per node, as lockstep-sweep writes them",
        MCA_BASE_VAR_TYPE_STRING, &cb_parameters.tuning_text);
}
