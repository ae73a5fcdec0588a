/* Usage: check_orderings [RANDOM_EXECUTIONS]
 * Passes if every scenario holds as the source is written, and each ordering in it, weakened alone
 * by one step, makes some scenario fail. */
#include "tests/model/c11/litmus.h"
#include "tests/model/c11/scenarios.h"
#include "tests/model/c11/sites.h"

#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_SITES = 256, MOST_SCENARIOS = 64, DEFAULT_EXECUTIONS = 5000 };

/* Orderings that are stronger than the scenarios need; docs/models.md says why. They must pass
 * with these orders, all at once. */
static const struct {
    const char *function, *name;
    int order;
} sufficient_orders[] = {
    {"ls_wakeup_prepare", "load", memory_order_relaxed},
    {"ls_wakeup_prepare", "store", memory_order_release},
    {"ls_wakeup_wake_all", "exchange", memory_order_acquire},
    {"ls_wakeup_wake_all", "fetch_add", memory_order_relaxed},
};

static const char *const order_names[] = {"relaxed", "consume", "acquire",
                                          "release", "acq_rel", "seq_cst"};

static const scenario *scenarios[MOST_SCENARIOS];
static site_record *sites[MOST_SITES];
static int scenario_count, site_count, weakenings, caught;
static unsigned long executions = DEFAULT_EXECUTIONS;

static void add_scenarios(const scenario *list)
{
    for (; list->name; list++) {
        if (scenario_count == MOST_SCENARIOS)
            abort();
        scenarios[scenario_count++] = list;
    }
}

static verdict explore(int number, bool explain)
{
    sites_begin_scenario(number);
    return checker_explore(scenarios[number], executions, explain);
}

static bool all_hold(uint64_t chosen)
{
    for (int number = 0; number < scenario_count; number++) {
        if (!(chosen >> number & 1))
            continue;
        verdict result = explore(number, true);
        printf("  %-28s %s, %lu executions (%s)\n", scenarios[number]->name,
               result.failure ? result.failure : "holds", result.executions,
               scenarios[number]->systematic ? "systematic" : "random");
        if (result.failure)
            return false;
    }
    return true;
}

static void print_site(const site *at)
{
    printf("  %s:%d %s, %s: ", strrchr(at->file, '/') + 1, at->line, at->function, at->name);
}

static int sufficient_order(const site *at)
{
    for (size_t i = 0; i < sizeof sufficient_orders / sizeof *sufficient_orders; i++)
        if (!strcmp(sufficient_orders[i].function, at->function) &&
            !strcmp(sufficient_orders[i].name, at->name))
            return sufficient_orders[i].order;
    return at->order;
}

static void weaken_to(site_record *record, int order)
{
    print_site(&record->at);
    printf("%s -> %s: ", order_names[record->at.order], order_names[order]);
    record->order_in_use = order;
    verdict result = {0};
    int number = -1;
    while (!result.failure && ++number < scenario_count)
        if (record->scenarios >> number & 1)
            result = explore(number, false);
    record->order_in_use = record->at.order;
    weakenings++;
    caught += result.failure != NULL;
    if (result.failure)
        printf("%s in \"%s\", execution %lu\n", result.failure, scenarios[number]->name,
               result.executions);
    else
        puts("NOT CAUGHT");
}

static void weaken(site_record *record)
{
    operation kind = record->at.kind;
    if (record->at.order == memory_order_seq_cst) {
        weaken_to(record, kind == LOAD    ? memory_order_acquire
                          : kind == STORE ? memory_order_release
                                          : memory_order_acq_rel);
    } else if (record->at.order == memory_order_acq_rel) {
        weaken_to(record, memory_order_acquire);
        weaken_to(record, memory_order_release);
    } else {
        weaken_to(record, memory_order_relaxed);
    }
}

/* The orders of episode.h are weakened at each of its callers. hybrid/ only lends its types. */
static bool needs_check(const site *at)
{
    return at->order != memory_order_relaxed && !strstr(at->file, "shm_layer/episode.h") &&
           strncmp(at->file, SOURCE_DIR "/hybrid/", strlen(SOURCE_DIR "/hybrid/")) != 0;
}

static bool each_weakening_is_caught(void)
{
    bool all_reached = true;
    for (int i = 0; i < site_count; i++) {
        const site *at = &sites[i]->at;
        if (!needs_check(at))
            continue;
        if (!sites[i]->scenarios) {
            print_site(at);
            puts("NO SCENARIO COMES HERE");
            all_reached = false;
        } else if (sufficient_order(at) == at->order) {
            weaken(sites[i]);
        }
    }
    printf("%d of %d weakenings caught\n", caught, weakenings);
    return all_reached && weakenings > 0 && caught == weakenings;
}

static bool sufficient_orders_hold(void)
{
    uint64_t affected = 0;
    size_t lowered = 0;
    for (int i = 0; i < site_count; i++) {
        const site *at = &sites[i]->at;
        sites[i]->order_in_use = sufficient_order(at);
        if (sites[i]->order_in_use == at->order)
            continue;
        print_site(at);
        printf("%s -> %s\n", order_names[at->order], order_names[sites[i]->order_in_use]);
        affected |= sites[i]->scenarios;
        lowered++;
    }
    if (lowered == sizeof sufficient_orders / sizeof *sufficient_orders)
        return all_hold(affected);
    puts("The table of sufficient orders does not match the source.");
    return false;
}

int main(int argc, char **argv)
{
    char *end = "";
    if (argc > 1)
        executions = strtoul(argv[1], &end, 10);
    if (argc > 2 || *end || (long)executions <= 0) {
        fputs("usage: check_orderings [RANDOM_EXECUTIONS]\n", stderr);
        return 2;
    }
    setvbuf(stdout, NULL, _IOLBF, 0);
    add_scenarios(barrier_scenarios);
    add_scenarios(slot_scenarios);
    add_scenarios(agreement_scenarios);
    site_count = sites_list(sites, MOST_SITES);
    puts("The checker's own model:");
    if (!litmus_tests_pass())
        return 1;
    puts("As written:");
    if (site_count < 0 || !all_hold(UINT64_MAX))
        return 1;
    puts("Weakened, one at a time:");
    bool passed = each_weakening_is_caught();
    puts("Stronger than needed, weakened together:");
    return sufficient_orders_hold() && passed ? 0 : 1;
}
