#include "hybrid/setup/tuning.h"

#include "hybrid/setup/text.h"
#include "schedule/algorithms.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char *next_field(char **rest, const char *separator)
{
    char *field = strsep(rest, separator);
    return field ? ls_trim(field) : "";
}

/* Returns what is wrong, or NULL. */
static const char *parse_rule(char *text, bool knows_stock, ls_rule *rule)
{
    if (!ls_parse_count(next_field(&text, "x"), &rule->nodes) || rule->nodes < 1 ||
        !ls_parse_count(next_field(&text, ":"), &rule->ranks_per_node) || rule->ranks_per_node < 1)
        return "it must start with NODESxRANKS, as in 4x16";
    const char *transport = next_field(&text, ":");
    rule->stock = knows_stock && !text && strcmp(transport, "stock") == 0;
    if (rule->stock)
        return NULL;
    rule->shm = strcmp(transport, "shm") == 0;
    if (!rule->shm && strcmp(transport, "p2p") != 0)
        return "the transport must be shm or p2p, or in format v2 the word stock alone";
    if (!ls_algorithm_find(next_field(&text, ":"), &rule->algorithm))
        return "the algorithm must be one of " LS_ALGORITHM_NAMES;
    if (!ls_parse_count(next_field(&text, ":"), &rule->radix) || !ls_radix_valid(rule->radix) ||
        text)
        return "it must end with a radix of 0, or 2 and more";
    return NULL;
}

static bool parse_rules(char *text, ls_tuning *tuning, char *fault, size_t fault_size)
{
    const char *version = next_field(&text, ",");
    bool knows_stock = strcmp(version, "v2") == 0;
    if (!knows_stock && strcmp(version, "v1") != 0) {
        snprintf(fault, fault_size, "its format is \"%s\", and this release reads v1 and v2",
                 version);
        return false;
    }
    for (char *rule; (rule = strsep(&text, ","));) {
        rule = ls_trim(rule);
        if (!*rule)
            continue;
        char as_written[64];
        snprintf(as_written, sizeof as_written, "%s", rule);
        const char *wrong = parse_rule(rule, knows_stock, &tuning->rules[tuning->count++]);
        if (wrong) {
            snprintf(fault, fault_size, "rule %d, \"%s\": %s", tuning->count, as_written, wrong);
            return false;
        }
    }
    return true;
}

bool ls_tuning_parse(const char *text, ls_tuning *tuning, char *fault, size_t fault_size)
{
    size_t fields = 1;
    for (const char *c = text; *c; c++)
        fields += *c == ',';
    char *copy = strdup(text);
    *tuning = (ls_tuning){.rules = calloc(fields, sizeof(ls_rule))};
    snprintf(fault, fault_size, "out of memory");
    bool parsed =
        copy && tuning->rules && (!*ls_trim(copy) || parse_rules(copy, tuning, fault, fault_size));
    free(copy);
    if (!parsed)
        ls_tuning_free(tuning);
    return parsed;
}

void ls_tuning_free(ls_tuning *tuning)
{
    free(tuning->rules);
    *tuning = (ls_tuning){0};
}

static double factor_between(int a, int b)
{
    return a > b ? (double)a / b : (double)b / a;
}

const ls_rule *ls_tuning_match(const ls_tuning *tuning, int nodes, int ranks_per_node)
{
    const ls_rule *nearest = NULL;
    double least = 0;
    for (int i = 0; i < tuning->count && nodes > 0; i++) {
        const ls_rule *rule = &tuning->rules[i];
        double across = factor_between(nodes, rule->nodes);
        double within = factor_between(ranks_per_node, rule->ranks_per_node);
        if ((nodes == 1) != (rule->nodes == 1) ||
            (ranks_per_node == 1) != (rule->ranks_per_node == 1) || across > 2 || within > 2)
            continue;
        if (!nearest || across * within < least) {
            nearest = rule;
            least = across * within;
        }
    }
    return nearest;
}
