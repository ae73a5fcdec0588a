#include "coll_barrier/parameters/parameters.h"

#include "coll_barrier/parameters/mca_files.h"
#include "hybrid/setup/text.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

cb_parameter_values cb_parameters;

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

/* The value is the rules, or the name of a file with them, since srun has no --tune. */
static bool set_tuning(const char *name, char *text, char *fault, size_t size)
{
    char *from_file = NULL, cause[256];
    if (*text && !is_rules(text)) {
        bool readable = cb_read_mca_file(text, find_rules, &from_file);
        if (!from_file) {
            snprintf(fault, size,
                     "%s is \"%s\", which is neither rules that start with v1 or v2 nor a file "
                     "with them (%s)",
                     name, text, readable ? "it has no coll_barrier_tuning line" : strerror(errno));
            return false;
        }
    }
    char *rules = from_file ? from_file : text;
    rules[strcspn(rules, "#")] = '\0';
    ls_tuning_free(&cb_parameters.tuning);
    bool valid = ls_tuning_parse(rules, &cb_parameters.tuning, cause, sizeof cause);
    if (!valid)
        snprintf(fault, size, "%s is not valid%s%s: %s", name, from_file ? " in " : "",
                 from_file ? text : "", cause);
    free(from_file);
    return valid;
}

bool cb_parameter_set(int row, cb_spelling spelling, char *text, char *fault, size_t size)
{
    const cb_option *parameter = &cb_option_table[row];
    cb_name name = cb_name_of(row, spelling);
    if (row == CB_ROW_REPORT) {
        text = ls_trim(text);
        free(cb_parameters.report);
        cb_parameters.report = *text ? strdup(text) : NULL;
        return true;
    }
    text = unquote(text);
    if (row == CB_ROW_TUNING)
        return set_tuning(name.text, text, fault, size);
    const char *value = *text ? text : parameter->default_text;
    int *number = row == CB_ROW_PRIORITY ? &cb_parameters.priority : &cb_parameters.verbose;
    bool valid = row < CB_OPTION_COUNT ? cb_options_set(&cb_parameters.options, row, value)
                                       : parameter->parse(value, number);
    if (!valid)
        snprintf(fault, size, "%s is \"%s\". Valid values: %s", name.text, text, parameter->valid);
    return valid;
}

static bool read_row(int row, cb_mca_source *source, char *fault, size_t size)
{
    const char *variable = getenv(cb_name_of(row, CB_AS_VARIABLE).text);
    bool from_variable =
        variable && *variable && !(source && getenv(cb_name_of(row, CB_AS_MCA_VARIABLE).text));
    char *text = from_variable ? strdup(variable)
                 : source      ? source(cb_option_table[row].key)
                               : NULL;
    bool valid = cb_parameter_set(row, from_variable ? CB_AS_VARIABLE : CB_AS_KEY,
                                  text ? text : (char[]){""}, fault, size);
    free(text);
    return valid;
}

/* Under a report no rule may choose stock, whose barriers the report would miss. */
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
    cb_parameters = (cb_parameter_values){.options.values = LS_DEFAULT_OPTIONS};
    cb_parameters.options.values.tuning = &cb_parameters.tuning;
    /* Every row is read, so that a negative priority holds even beside a bad value. */
    bool valid = true;
    *fault = '\0';
    for (int row = 0; row < CB_PARAMETER_COUNT; row++)
        valid = read_row(row, source, fault, valid ? size : 0) && valid;
    settle_tuning();
    return valid;
}

void cb_parameters_free(void)
{
    ls_tuning_free(&cb_parameters.tuning);
    free(cb_parameters.report);
    cb_parameters.report = NULL;
}
