#include "coll_barrier/parameters/options.h"

#include "hybrid/setup/text.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

static bool parse_switch(const char *text, int *value)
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

static bool parse_radix(const char *text, int *value)
{
    return ls_parse_count(text, value) && ls_radix_valid(*value);
}

static bool parse_seconds(const char *text, int *value)
{
    double seconds;
    if (!ls_parse_amount(text, &seconds) || seconds > 2e6)
        return false;
    *value = (int)(seconds * 1000 + 0.999);
    return true;
}

static bool parse_action(const char *text, int *value)
{
    static const char *const names[] = {"warn", "abort", "abort_all"};
    for (*value = CB_WARN; *value <= CB_ABORT_ALL; ++*value)
        if (strcmp(text, names[*value]) == 0)
            return true;
    return false;
}

#define OPTION(name) CB_PREFIX #name, offsetof(ls_options, name)
const cb_option cb_option_table[CB_OPTION_COUNT] = {
    {OPTION(algorithm), "auto", LS_ALGORITHM_NAMES, "Barrier algorithm, at every level",
     ls_algorithm_find},
    {OPTION(shm), "1", "1, 0",
     "1: shared memory in each node, messages among node leaders. 0: messages only", parse_switch},
    {OPTION(shm_algorithm), "auto", LS_ALGORITHM_NAMES, "Overrides the algorithm inside a node",
     ls_algorithm_find},
    {OPTION(radix), "0", "0 (chosen), or a whole number from 2 up",
     "Fan-in of tree, width of dissemination", parse_radix},
    {OPTION(wait), "auto", LS_WAIT_NAMES,
     "How to wait. auto spins on a core of its own and yields on a shared one", ls_wait_find},
    {OPTION(timeout), "0", "0 (off), or up to 2000000 seconds",
     "Name the missing ranks when a barrier has waited this long", parse_seconds},
    {OPTION(timeout_action), "warn", "warn, abort, abort_all",
     "What follows a timeout. abort spares nonblocking and persistent barriers", parse_action},
    {OPTION(warmup), "32", "a whole number from 0 up",
     "Has no effect: every communicator uses shared memory from its first barrier", ls_parse_count},
};

bool cb_options_set(cb_options *options, int option, const char *text)
{
    const cb_option *row = &cb_option_table[option];
    char copy[64];
    int value;
    bool valid = snprintf(copy, sizeof copy, "%s", text) < (int)sizeof copy &&
                 row->parse(ls_trim(copy), &value);
    if (valid) {
        *(int *)((char *)&options->values + row->offset) = value;
    } else if (!options->invalid) {
        options->invalid = row;
        snprintf(options->invalid_text, sizeof options->invalid_text, "%.31s", text);
    }
    return valid;
}

bool cb_options_agree(const cb_options *a, const cb_options *b)
{
    for (int option = 0; option < CB_AGREED_OPTIONS; option++)
        if (cb_option_value(&a->values, option) != cb_option_value(&b->values, option))
            return false;
    return true;
}
