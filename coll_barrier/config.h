/* The choices that parameters make for the job and info keys for one communicator. */
#ifndef CB_CONFIG_H
#define CB_CONFIG_H

#include "hybrid/settings.h"

typedef enum {
    CB_ALGORITHM,
    CB_SHM,
    CB_SHM_ALGORITHM,
    CB_RADIX,
    CB_WAIT,
    CB_TIMEOUT,        /* milliseconds */
    CB_TIMEOUT_ACTION, /* 1 to abort */
    CB_WARMUP,         /* last: ranks must agree on all the others */
    CB_OPTION_COUNT
} cb_option_id;

/* All are numbers, so that ranks can compare them in one reduction. */
typedef struct {
    int32_t values[CB_OPTION_COUNT];
} cb_config;

typedef struct {
    const char *key; /* the parameter's full name, which is also the info key */
    const char *default_text;
    const char *valid;
    const char *help;
    bool (*parse)(const char *text, int32_t *value);
} cb_option;

extern const cb_option cb_options[CB_OPTION_COUNT];

/* Ignores white space around the text. Returns false and changes nothing if it is not valid. */
bool cb_config_set(cb_config *config, cb_option_id option, const char *text);

ls_settings cb_config_settings(const cb_config *config, const ls_tuning *tuning);

#endif
