/* The one table of parameters, from which come the flags, the variables, the MCA parameters and the
 * info keys. Its first rows are the options, which an info key can set for one communicator. */
#ifndef CB_OPTIONS_H
#define CB_OPTIONS_H

#include "hybrid/setup/plan.h"

#define CB_PREFIX "coll_barrier_"

/* Rows of the table. All ranks must agree on the options before CB_AGREED_OPTIONS. */
enum { CB_TIMEOUT = 5, CB_TIMEOUT_ACTION, CB_AGREED_OPTIONS, CB_OPTION_COUNT };

/* The rows that hold for the whole job. The last is no MCA parameter: lockstep-exec acts on it. */
enum {
    CB_ROW_PRIORITY = CB_OPTION_COUNT,
    CB_ROW_VERBOSE,
    CB_ROW_REPORT,
    CB_ROW_TUNING,
    CB_ROW_VIA,
    CB_PARAMETER_COUNT = CB_ROW_VIA,
    CB_ROW_COUNT
};

/* Values of timeout_action. */
enum { CB_WARN, CB_ABORT, CB_ABORT_ALL };

typedef struct {
    const char *key; /* the parameter's full name, which is also the info key */
    size_t offset;   /* in ls_options, for an option */
    const char *default_text;
    const char *valid;
    const char *help;
    bool (*parse)(const char *text, int *value); /* NULL if the value is free text */
} cb_option;

extern const cb_option cb_option_table[CB_ROW_COUNT];

/* The ways to write a row's name: LOCKSTEP_TIMEOUT_ACTION, coll_barrier_timeout_action,
 * OMPI_MCA_coll_barrier_timeout_action and --timeout-action. */
typedef enum { CB_AS_VARIABLE, CB_AS_KEY, CB_AS_MCA_VARIABLE, CB_AS_FLAG } cb_spelling;

typedef struct {
    char text[48];
} cb_name;

cb_name cb_name_of(int row, cb_spelling spelling);

typedef struct {
    ls_options values;
    const cb_option *invalid; /* the first option that was given a bad value, or NULL */
    char invalid_text[32];
} cb_options;

static inline int cb_option_value(const ls_options *options, int option)
{
    return *(const int *)((const char *)options + cb_option_table[option].offset);
}

/* Ignores white space around the text. If it is not valid, notes that and returns false. */
bool cb_options_set(cb_options *options, int option, const char *text);

bool cb_options_agree(const cb_options *a, const cb_options *b);

#endif
