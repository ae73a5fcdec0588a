#include "coll_barrier/parameters/parameters.h"

#include "coll_barrier/parameters/mca_files.h"
#include "hybrid/setup/text.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

cb_parameter_values cb_parameters;

typedef struct {
    cb_mca_source *source;
    char name[64]; /* as the user wrote it */
    char *text;
    char *fault;
    size_t fault_size;
} reader;

/* Returns "" for a parameter that is not set. The text lasts until the next call. */
static char *look_up(reader *at, const char *key)
{
    static char nothing[1];
    char mca[96];
    snprintf(mca, sizeof mca, "OMPI_MCA_%s", key);
    snprintf(at->name, sizeof at->name, "LOCKSTEP_%s", key + strlen(CB_PREFIX));
    for (char *letter = at->name; *letter; letter++)
        if (*letter >= 'a' && *letter <= 'z')
            *letter -= 'a' - 'A';
    const char *variable = getenv(at->name);
    free(at->text);
    if (variable && *variable && !(at->source && getenv(mca))) {
        at->text = strdup(variable);
    } else {
        at->text = at->source ? at->source(key) : NULL;
        snprintf(at->name, sizeof at->name, "%s", key);
    }
    return at->text ? ls_trim(at->text) : nothing;
}

/* Open MPI's files keep quotes and a trailing comment as part of the value. */
static char *unquote(char *text)
{
    for (char *mark = text; (mark = strchr(mark, '#')); mark++)
        if (mark == text || isspace((unsigned char)mark[-1]) || strchr("\"'", mark[-1]))
            *mark-- = '\0';
    text = ls_trim(text);
    size_t length = strlen(text);
    if (length < 2 || !strchr("\"'", *text) || text[length - 1] != *text)
        return text;
    text[length - 1] = '\0';
    return ls_trim(text + 1);
}

static bool refuse(const reader *at, const char *text, const char *valid)
{
    snprintf(at->fault, at->fault_size, "%s is \"%s\". Valid values: %s", at->name, text, valid);
    return false;
}

static bool read_number(reader *at, const char *key, int *number)
{
    const char *text = unquote(look_up(at, key));
    if (*text && !ls_parse_count(text + (*text == '-'), number))
        return refuse(at, text, "a whole number");
    *number = *text == '-' ? -*number : *number;
    return true;
}

static bool read_options(reader *at)
{
    for (int i = 0; i < CB_OPTION_COUNT; i++) {
        const cb_option *option = &cb_option_table[i];
        const char *text = unquote(look_up(at, option->key));
        if (!cb_options_set(&cb_parameters.options, i, *text ? text : option->default_text))
            return refuse(at, text, option->valid);
    }
    return true;
}

static bool is_rules(const char *text)
{
    if (*text != 'v' || !isdigit((unsigned char)text[1]))
        return false;
    char next = text[1 + strspn(text + 1, "0123456789 ")];
    return next == ',' || next == '#' || !next;
}

static void find_rules(const char *name, char *value, void *context)
{
    char **rules = context;
    value = unquote(value);
    if (strcmp(name, CB_PREFIX "tuning") == 0 || (!*name && is_rules(value))) {
        free(*rules);
        *rules = strdup(value);
    }
}

static bool parse_tuning(const reader *at, char *text, const char *file)
{
    char cause[256];
    text[strcspn(text, "#")] = '\0';
    if (ls_tuning_parse(text, &cb_parameters.tuning, cause, sizeof cause))
        return true;
    snprintf(at->fault, at->fault_size, "%s is not valid%s%s: %s", at->name, *file ? " in " : "",
             file, cause);
    return false;
}

/* The value is the rules, or the name of a file with them, since srun has no --tune. */
static bool read_tuning(reader *at)
{
    char *text = unquote(look_up(at, CB_PREFIX "tuning")), *rules = NULL;
    if (!*text || is_rules(text))
        return parse_tuning(at, text, "");
    bool readable = cb_read_mca_file(text, find_rules, &rules);
    if (!rules)
        snprintf(at->fault, at->fault_size,
                 "%s is \"%s\", which is neither rules that start with v1 or v2 nor a file with "
                 "them (%s)",
                 at->name, text, readable ? "it has no coll_barrier_tuning line" : strerror(errno));
    bool parsed = rules && parse_tuning(at, rules, text);
    free(rules);
    return parsed;
}

/* Stock's barriers would be missing from the report. */
static void settle_tuning(void)
{
    ls_tuning *tuning = &cb_parameters.tuning;
    for (ls_rule *rule = tuning->rules;
         cb_parameters.report && rule < tuning->rules + tuning->count; rule++)
        if (rule->stock)
            *rule = (ls_rule){rule->nodes, rule->ranks_per_node, .shm = true,
                              .algorithm = LS_ALGORITHM_AUTO};
    uint64_t hash = ls_hash(LS_HASH_START, tuning->rules, (size_t)tuning->count * sizeof(ls_rule));
    cb_parameters.tuning_digest = (int32_t)(hash >> 33);
}

bool cb_parameters_read(cb_mca_source *source, char *fault, size_t size)
{
    cb_parameters_free();
    cb_parameters = (cb_parameter_values){.priority = CB_DEFAULT_PRIORITY,
                                          .options.values = LS_DEFAULT_OPTIONS};
    cb_parameters.options.values.tuning = &cb_parameters.tuning;
    *fault = '\0';
    reader at = {.source = source, .fault = fault, .fault_size = size};
    const char *report = look_up(&at, CB_PREFIX "report");
    cb_parameters.report = *report ? strdup(report) : NULL;
    bool valid = read_number(&at, CB_PREFIX "priority", &cb_parameters.priority) &&
                 read_number(&at, CB_PREFIX "verbose", &cb_parameters.verbose) &&
                 read_options(&at) && read_tuning(&at);
    if (valid)
        settle_tuning();
    free(at.text);
    return valid;
}

void cb_parameters_free(void)
{
    ls_tuning_free(&cb_parameters.tuning);
    free(cb_parameters.report);
    cb_parameters.report = NULL;
}
