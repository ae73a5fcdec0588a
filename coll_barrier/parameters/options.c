#include "coll_barrier/parameters/options.h"

#include "hybrid/setup/text.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

enum { VALUE_SIZE = 64 };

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

/* Gives milliseconds, rounded up so that no time above zero turns the timeout off. */
static bool parse_time(const char *text, int *value)
{
    static const struct {
        char name[3];
        int milliseconds;
    } units[] = {{"ms", 1}, {"s", 1000}, {"m", 60 * 1000}, {"h", 60 * 60 * 1000}, {"", 1000}};
    size_t length = strlen(text), unit = 0;
    while (length < strlen(units[unit].name) ||
           strcmp(text + length - strlen(units[unit].name), units[unit].name) != 0)
        unit++;
    char number[VALUE_SIZE];
    snprintf(number, sizeof number, "%.*s", (int)(length - strlen(units[unit].name)), text);
    double amount;
    if (!ls_parse_amount(ls_trim(number), &amount) || amount * units[unit].milliseconds > 2e9)
        return false;
    *value = (int)(amount * units[unit].milliseconds + 0.999);
    *value += amount > 0 && *value == 0;
    return true;
}

static bool parse_integer(const char *text, int *value)
{
    if (!ls_parse_count(text + (*text == '-'), value))
        return false;
    *value = *text == '-' ? -*value : *value;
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
#define PARAMETER(name) CB_PREFIX #name, 0
const cb_option cb_option_table[CB_ROW_COUNT] = {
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
    {OPTION(timeout), "0",
     "0 (off), or a time up to 555h, such as 500ms, 90s, 5m or 2h. A bare number is seconds",
     "Name the missing ranks when a barrier has waited this long", parse_time},
    {OPTION(timeout_action), "warn", "warn, abort, abort_all",
     "What follows a timeout. abort spares nonblocking and persistent barriers", parse_action},
    {OPTION(warmup), "32", "a whole number from 0 up",
     "Has no effect: every communicator uses shared memory from its first barrier", ls_parse_count},
    /* 80 is above tuned (30), han (35) and sync (50). It is below hardware offload, and below
     * monitoring, which wraps what lies under it. */
    {PARAMETER(priority), "80", "a whole number",
     "Priority among Open MPI's components. Below 0 turns Lockstep off", parse_integer},
    {PARAMETER(verbose), "0", "a whole number",
     "1 prints one line per communicator: its levels, algorithms and wait", parse_integer},
    {PARAMETER(report), "", "- for standard error, or a file. A .csv file gets one row per rank",
     "Where to write the time spent in barriers at the end of the job", NULL},
    {PARAMETER(tuning), "", "rules as lockstep-sweep writes them, or the name of their file",
     "Measured choices per node count and ranks per node", NULL},
    {PARAMETER(via), "auto", "auto, component, preload",
     "The route. auto is the component where it fits, and otherwise the preloaded layer", NULL},
};

cb_name cb_name_of(int row, cb_spelling spelling)
{
    static const char *const prefixes[] = {"LOCKSTEP_", CB_PREFIX, ("OMPI_MCA_" CB_PREFIX), "--"};
    cb_name name = {{0}};
    char *end = stpcpy(name.text, prefixes[spelling]);
    for (const char *letter = cb_option_table[row].key + strlen(CB_PREFIX); *letter; letter++)
        if (*letter == '_')
            *end++ = spelling == CB_AS_FLAG ? '-' : '_';
        else
            *end++ = (char)(spelling == CB_AS_VARIABLE ? *letter - 'a' + 'A' : *letter);
    return name;
}

bool cb_options_set(cb_options *options, int option, const char *text)
{
    const cb_option *row = &cb_option_table[option];
    char copy[VALUE_SIZE];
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
