#include "hybrid/settings.h"

#include <string.h>

static const char *const wait_names[] = {"auto", "spin", "yield", "sleep"};

bool ls_wait_find(const char *name, ls_wait_mode *mode)
{
    for (ls_wait_mode known = LS_WAIT_AUTO; known <= LS_WAIT_SLEEP; known++) {
        if (strcmp(name, wait_names[known]) == 0) {
            *mode = known;
            return true;
        }
    }
    return false;
}

const char *ls_wait_name(ls_wait_mode mode)
{
    return wait_names[mode];
}

int ls_tally_radix(ls_level_choice level)
{
    bool is_tally = ls_algorithms[level.algorithm].protocol == LS_PROTOCOL_TALLY;
    return is_tally ? level.radix : ls_algorithms[LS_ALGORITHM_tree].default_radix;
}

/* docs/performance.md has the measurements and simulations behind these. */
static ls_level_choice automatic_messages(int participants, bool cores_short)
{
    /* Nothing overlaps on shared cores, so the fewest messages and hops win. */
    if (cores_short && participants > 2)
        return (ls_level_choice){LS_ALGORITHM_centralized, 0};
    /* The butterfly's early rounds stay under one switch, where dissemination's wrap around. */
    if ((participants & (participants - 1)) == 0)
        return (ls_level_choice){LS_ALGORITHM_butterfly, 0};
    return (ls_level_choice){LS_ALGORITHM_dissemination, participants < 10 ? 3 : 4};
}

static ls_level_choice settle(int algorithm, int radix, ls_level_choice automatic)
{
    ls_level_choice choice = automatic;
    if (algorithm != LS_ALGORITHM_AUTO)
        choice = (ls_level_choice){algorithm, 0};
    int default_radix = ls_algorithms[choice.algorithm].default_radix;
    if (default_radix != 0 && radix != 0)
        choice.radix = radix;
    else if (choice.radix == 0)
        choice.radix = default_radix;
    return choice;
}

static int first_given(int specific, int general)
{
    return specific != LS_ALGORITHM_AUTO ? specific : general;
}

/* A rule is one measured combination, so it applies whole or not at all. */
static ls_settings with_tuning(const ls_settings *settings, ls_extent extent)
{
    ls_settings tuned = *settings;
    bool left_open = settings->algorithm == LS_ALGORITHM_AUTO &&
                     settings->shm_algorithm == LS_ALGORITHM_AUTO && settings->shm &&
                     settings->radix == 0;
    const ls_rule *rule =
        left_open && settings->tuning
            ? ls_tuning_match(settings->tuning, extent.nodes, extent.most_ranks_per_node)
            : NULL;
    if (rule) {
        tuned.algorithm = rule->algorithm;
        tuned.shm = rule->shm;
        tuned.radix = rule->radix;
    }
    return tuned;
}

ls_choice ls_choose(const ls_settings *settings, ls_extent extent)
{
    ls_settings wanted = with_tuning(settings, extent);
    ls_level_choice in_memory = {LS_ALGORITHM_tree, 0};
    ls_choice choice = {.shm = wanted.shm && extent.shm_possible};
    choice.threads =
        settle(first_given(wanted.thread_algorithm, wanted.algorithm), wanted.radix, in_memory);
    choice.node =
        settle(first_given(wanted.shm_algorithm, wanted.algorithm), wanted.radix, in_memory);
    choice.messages =
        settle(wanted.algorithm, wanted.radix,
               automatic_messages(choice.shm ? extent.nodes : extent.ranks, extent.cores_short));
    return choice;
}
