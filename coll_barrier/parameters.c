#include "coll_barrier/parameters.h"

#include "hybrid/text.h"

/* Above tuned (30), han (35) and sync (50), below monitoring, which wraps what lies under it. */
enum { DEFAULT_PRIORITY = 80 };

cb_parameter_values cb_parameters;

/* Text, so that parameters and info keys share one parser. Open MPI owns the strings. */
static char *option_texts[CB_OPTION_COUNT];
static char *tuning_text;
static char *report_text;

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
        snprintf(help, sizeof help, "%s. Valid values: %s", cb_options[i].help,
                 cb_options[i].valid);
        option_texts[i] = (char *)cb_options[i].default_text;
        register_one(component, cb_options[i].key + strlen("coll_barrier_"), help,
                     MCA_BASE_VAR_TYPE_STRING, &option_texts[i]);
    }
    report_text = tuning_text = NULL;
    register_one(component, "report",
                 "Where to write the time spent in barriers at the end of the job: - for standard "
                 "error, or a file. A name ending in .csv gives one row per rank",
                 MCA_BASE_VAR_TYPE_STRING, &report_text);
    register_one(
        component, "tuning",
        "Measured choices per node count and ranks per node, as lockstep-sweep writes them",
        MCA_BASE_VAR_TYPE_STRING, &tuning_text);
}

static bool read_options(char *fault, size_t size)
{
    for (cb_option_id i = 0; i < CB_OPTION_COUNT; i++) {
        const char *text =
            option_texts[i] && *option_texts[i] ? option_texts[i] : cb_options[i].default_text;
        if (!cb_config_set(&cb_parameters.config, i, text)) {
            snprintf(fault, size, "%s is \"%s\". Valid values: %s", cb_options[i].key, text,
                     cb_options[i].valid);
            return false;
        }
    }
    return true;
}

static bool read_tuning(char *fault, size_t size)
{
    char cause[256];
    ls_tuning *tuning = &cb_parameters.tuning;
    if (!ls_tuning_parse(tuning_text ? tuning_text : "", tuning, cause, sizeof cause)) {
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
    char *report = report_text ? strdup(report_text) : NULL;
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
