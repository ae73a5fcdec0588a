#include "hybrid/setup/plan.h"

#include <string.h>

static const char *const wait_names[] = {"auto", "spin", "yield", "sleep"};

bool ls_wait_find(const char *name, int *mode)
{
    for (int known = LS_WAIT_AUTO; known <= LS_WAIT_SLEEP; known++) {
        if (strcmp(name, wait_names[known]) == 0) {
            *mode = known;
            return true;
        }
    }
    return false;
}

int ls_counter_tree_radix(ls_level_plan level)
{
    bool is_tree = ls_algorithms[level.algorithm].protocol == LS_PROTOCOL_COUNTER_TREE;
    return is_tree ? level.radix : ls_algorithms[LS_ALGORITHM_tree].default_radix;
}

/* Chooses the algorithm over messages. docs/choosing.md has the reasons. */
static ls_level_plan automatic_messages(int participants, bool cores_short)
{
    /* Nothing overlaps on shared cores, so the fewest messages and hops win. */
    if (cores_short && participants > 2)
        return (ls_level_plan){LS_ALGORITHM_centralized, 0};
    /* The butterfly's early rounds stay under one switch, where dissemination's wrap around. */
    if ((participants & (participants - 1)) == 0)
        return (ls_level_plan){LS_ALGORITHM_butterfly, 0};
    return (ls_level_plan){LS_ALGORITHM_dissemination, participants < 10 ? 3 : 4};
}

static ls_level_plan settle(int algorithm, int radix, ls_level_plan automatic)
{
    ls_level_plan plan = automatic;
    if (algorithm != LS_ALGORITHM_AUTO)
        plan = (ls_level_plan){algorithm, 0};
    int default_radix = ls_algorithms[plan.algorithm].default_radix;
    if (default_radix != 0 && radix != 0)
        plan.radix = radix;
    else if (plan.radix == 0)
        plan.radix = default_radix;
    return plan;
}

static int first_given(int specific, int general)
{
    return specific != LS_ALGORITHM_AUTO ? specific : general;
}

/* A rule is one measured combination, so it applies whole or not at all. */
static ls_options with_tuning(const ls_options *options, ls_scale scale, bool *stock)
{
    ls_options tuned = *options;
    bool left_open = options->algorithm == LS_ALGORITHM_AUTO &&
                     options->shm_algorithm == LS_ALGORITHM_AUTO && options->shm &&
                     options->radix == 0;
    const ls_rule *rule =
        left_open && options->tuning
            ? ls_tuning_match(options->tuning, scale.nodes, scale.most_ranks_per_node)
            : NULL;
    /* A rule may hand the barrier to stock, but not under a timeout, which stock lacks. */
    *stock = rule && rule->stock && !options->timeout;
    if (rule && !rule->stock) {
        tuned.algorithm = rule->algorithm;
        tuned.shm = rule->shm;
        tuned.radix = rule->radix;
    }
    return tuned;
}

ls_plan ls_plan_for(const ls_options *options, ls_scale scale)
{
    bool stock;
    ls_options wanted = with_tuning(options, scale, &stock);
    ls_level_plan in_memory = {LS_ALGORITHM_tree, 0};
    ls_plan plan = {.scale = scale,
                    .shm = wanted.shm && scale.shm_possible,
                    .wait = wanted.wait,
                    .stock = stock};
    plan.threads =
        settle(first_given(wanted.thread_algorithm, wanted.algorithm), wanted.radix, in_memory);
    plan.node =
        settle(first_given(wanted.shm_algorithm, wanted.algorithm), wanted.radix, in_memory);
    plan.messages =
        settle(wanted.algorithm, wanted.radix,
               automatic_messages(plan.shm ? scale.nodes : scale.ranks, scale.cores_short));
    return plan;
}

/* Every communicator's first barrier describes its plan, and printf would take as long as it does.
 */
static char *append_number(char *end, const char *label, int number)
{
    char digits[16], *first = digits + sizeof digits;
    *--first = '\0';
    do
        *--first = (char)('0' + number % 10);
    while (number /= 10);
    return stpcpy(stpcpy(end, label), first);
}

static char *append_level(char *end, const char *label, bool used, ls_level_plan level)
{
    end = stpcpy(stpcpy(end, label), used ? ls_algorithms[level.algorithm].name : "none");
    return used && level.radix ? append_number(end, "/", level.radix) : end;
}

char *ls_plan_describe(const ls_plan *plan, char text[static LS_PLAN_TEXT_SIZE])
{
    bool in_memory = plan->shm && plan->scale.most_ranks_per_node > 1;
    bool over_messages = !plan->shm || plan->scale.nodes > 1;
    char *end = append_number(text, "ranks=", plan->scale.ranks);
    if (plan->scale.nodes > 0)
        end = append_number(end, " nodes=", plan->scale.nodes);
    if (plan->stock)
        return stpcpy(end, " stock");
    end = append_number(end, " levels=", in_memory + over_messages);
    end = append_level(end, " shm=", in_memory, plan->node);
    end = append_level(end, " p2p=", over_messages, plan->messages);
    end = stpcpy(stpcpy(end, " wait="), wait_names[plan->wait]);
    if (plan->wait == LS_WAIT_AUTO)
        end = stpcpy(end, plan->oversubscribed ? "(yield)" : "(spin)");
    return end;
}
