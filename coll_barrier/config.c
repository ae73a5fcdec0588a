#include "coll_barrier/config.h"

#include "hybrid/text.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

static bool parse_switch(const char *text, int32_t *value)
{
    static const char *const words[] = {"0", "1", "false", "true", "no", "yes", "off", "on"};
    for (int i = 0; i < (int)(sizeof words / sizeof *words); i++) {
        if (strcasecmp(text, words[i]) == 0) {
            *value = i % 2;
            return true;
        }
    }
    return false;
}

static bool parse_radix(const char *text, int32_t *value)
{
    return ls_parse_count(text, value) && ls_radix_valid(*value);
}

static bool parse_wait(const char *text, int32_t *value)
{
    ls_wait_mode mode = LS_WAIT_AUTO;
    bool known = ls_wait_find(text, &mode);
    *value = (int32_t)mode;
    return known;
}

static bool parse_seconds(const char *text, int32_t *value)
{
    double seconds;
    if (!ls_parse_amount(text, &seconds) || seconds > 2e6)
        return false;
    *value = (int32_t)(seconds * 1000 + 0.999);
    return true;
}

static bool parse_action(const char *text, int32_t *value)
{
    *value = strcmp(text, "abort") == 0;
    return *value || strcmp(text, "warn") == 0;
}

const cb_option cb_options[CB_OPTION_COUNT] = {
    [CB_ALGORITHM] = {"coll_barrier_algorithm", "auto", LS_ALGORITHM_NAMES,
                      "Barrier algorithm, at every level", ls_algorithm_find},
    [CB_SHM] = {"coll_barrier_shm", "1", "1, 0",
                "1: shared memory in each node, messages among node leaders. 0: messages only",
                parse_switch},
    [CB_SHM_ALGORITHM] = {"coll_barrier_shm_algorithm", "auto", LS_ALGORITHM_NAMES,
                          "Overrides the algorithm inside a node", ls_algorithm_find},
    [CB_RADIX] = {"coll_barrier_radix", "0", "0 (chosen), or a whole number from 2 up",
                  "Fan-in of tree, width of dissemination", parse_radix},
    [CB_WAIT] = {"coll_barrier_wait", "auto", LS_WAIT_NAMES,
                 "How to wait. auto spins on a core of its own and yields on a shared one",
                 parse_wait},
    [CB_TIMEOUT] = {"coll_barrier_timeout", "0", "0 (off), or up to 2000000 seconds",
                    "Name the missing ranks when MPI_Barrier has waited this long", parse_seconds},
    [CB_TIMEOUT_ACTION] = {"coll_barrier_timeout_action", "warn", "warn, abort",
                           "What follows a timeout", parse_action},
    [CB_WARMUP] = {"coll_barrier_warmup", "32", "a whole number from 0 up",
                   "Barriers that a new communicator runs over messages before it gets shared "
                   "memory. MPI_COMM_WORLD and those with info keys start at once",
                   ls_parse_count},
};

bool cb_config_set(cb_config *config, cb_option_id option, const char *text)
{
    char copy[64];
    int32_t value;
    if (snprintf(copy, sizeof copy, "%s", text) >= (int)sizeof copy ||
        !cb_options[option].parse(ls_trim(copy), &value))
        return false;
    config->values[option] = value;
    return true;
}

ls_settings cb_config_settings(const cb_config *config, const ls_tuning *tuning)
{
    ls_settings settings = LS_DEFAULT_SETTINGS;
    settings.algorithm = config->values[CB_ALGORITHM];
    settings.shm_algorithm = config->values[CB_SHM_ALGORITHM];
    settings.shm = config->values[CB_SHM];
    settings.radix = config->values[CB_RADIX];
    settings.wait = (ls_wait_mode)config->values[CB_WAIT];
    settings.tuning = tuning;
    return settings;
}
