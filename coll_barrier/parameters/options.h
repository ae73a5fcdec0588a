/* The options as text: parameters set them for the job, and info keys for one communicator. */
#ifndef CB_OPTIONS_H
#define CB_OPTIONS_H

#include "hybrid/setup/plan.h"

#define CB_PREFIX "coll_barrier_"

/* Rows of the table. Ranks must agree on all but the last. */
enum { CB_TIMEOUT = 5, CB_TIMEOUT_ACTION, CB_AGREED_OPTIONS, CB_OPTION_COUNT };

/* Values of timeout_action. */
enum { CB_WARN, CB_ABORT, CB_ABORT_ALL };

typedef struct {
    const char *key; /* the parameter's full name, which is also the info key */
    size_t offset;   /* in ls_options */
    const char *default_text;
    const char *valid;
    const char *help;
    bool (*parse)(const char *text, int *value);
} cb_option;

extern const cb_option cb_option_table[CB_OPTION_COUNT];

typedef struct {
    ls_options values;
    const cb_option *invalid; /* the first that was given a bad value, or NULL */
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
