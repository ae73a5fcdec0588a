#include "tests/unit/line_traffic.h"

#include "shm_layer/shm_barrier.h"
#include "shm_layer/topology/cache_line.h"
#include "tests/unit/unit.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    int writers;
    int pollers;
    int last_domain; /* plus one; 0 before the first access */
    uint64_t polling_domains;
} line_use;

typedef struct {
    int participants;
    const int *domains;
    char *memory, *before;
    size_t bytes;
    ls_shm_barrier *barriers;
    line_use *lines;
    size_t end_line, line_count; /* the protocol's, without the private registers */
    int crossings;
} node;

static int larger(int a, int b)
{
    return a > b ? a : b;
}

static uint64_t bit_of(int domain)
{
    return UINT64_C(1) << (unsigned)domain % 64;
}

/* Charges the participant with the lines that changed since the last call. Returns how many,
 * and adds their writers so far to *turns. */
static int note_writes(node *at, int participant, int *turns)
{
    int written = 0, domain = at->domains[participant];
    size_t size = ls_line_bytes();
    for (size_t i = 0; i < at->end_line; i++) {
        if (memcmp(at->memory + i * size, at->before + i * size, size) == 0)
            continue;
        memcpy(at->before + i * size, at->memory + i * size, size);
        line_use *line = &at->lines[i];
        *turns += ++line->writers;
        at->crossings += line->last_domain && line->last_domain != domain + 1;
        line->last_domain = domain + 1;
        /* Every other domain that polls the line fetches it again. */
        at->crossings += __builtin_popcountll(line->polling_domains & ~bit_of(domain));
        written++;
    }
    return written;
}

static void note_poller(node *at, int participant)
{
    const ls_counter_tree *tree = &at->barriers[participant].tree;
    const ls_word *polled = at->barriers[participant].style.relays && tree->stop != tree->root
                                ? ls_counter_tree_release(tree, tree->stop)
                                : tree->root_flags;
    line_use *line = &at->lines[(size_t)((const char *)polled - at->memory) / ls_line_bytes()];
    line->pollers++;
    line->polling_domains |= bit_of(at->domains[participant]);
}

/* In each wave, all who see their release leave. A wave costs the fetch of the polled line, and
 * before it the write of that line; a relayer's writes overlap. */
static int count_release_path(node *at, ls_episode episode)
{
    bool *left = calloc((unsigned)at->participants, sizeof *left);
    char *frozen = malloc(at->bytes), *merged = malloc(at->bytes);
    int waves = 0, turns = 0;
    for (int remaining = at->participants; remaining > 0; waves++) {
        assert_true(waves < at->participants);
        memcpy(frozen, at->memory, at->bytes);
        memcpy(merged, at->memory, at->bytes);
        for (int i = 0; i < at->participants; i++) {
            if (left[i] || ls_shm_barrier_poll(&at->barriers[i], episode) != LS_DONE)
                continue;
            left[i] = true;
            remaining--;
            if (note_writes(at, i, &turns) == 0)
                continue;
            for (size_t byte = 0; byte < at->bytes; byte++)
                if (at->memory[byte] != frozen[byte])
                    merged[byte] = at->memory[byte];
            memcpy(at->memory, frozen, at->bytes);
            memcpy(at->before, frozen, at->bytes);
        }
        memcpy(at->memory, merged, at->bytes);
        memcpy(at->before, merged, at->bytes);
    }
    free(left);
    free(frozen);
    free(merged);
    return 2 * waves - 1;
}

static void run_episode(node *at, ls_episode episode, int last, line_traffic *worst)
{
    memset(at->lines, 0, at->line_count * sizeof *at->lines);
    at->crossings = 0;
    int climb = 0, turns = 0;
    for (int i = 1; i <= at->participants; i++) {
        int participant = (last + i) % at->participants;
        ls_shm_barrier_arrive(&at->barriers[participant], episode, false);
        turns = 0;
        climb = note_writes(at, participant, &turns);
        note_poller(at, participant);
    }
    int release = count_release_path(at, episode);
    worst->late_path = larger(worst->late_path, climb + release);
    worst->together_path = larger(worst->together_path, turns + release);
    worst->crossings = larger(worst->crossings, at->crossings);
    for (size_t i = 0; i < at->line_count; i++) {
        worst->most_writers = larger(worst->most_writers, at->lines[i].writers);
        worst->most_pollers = larger(worst->most_pollers, at->lines[i].pollers);
    }
}

line_traffic count_line_traffic(const ls_shape *shape, const int *domains)
{
    ls_level_layout layout = {shape->participants, 1, {LS_PROTOCOL_COUNTER_TREE}, shape};
    node at = {.participants = shape->participants, .domains = domains};
    at.bytes = ls_level_bytes(&layout);
    at.memory = ls_allocate_lines(at.bytes);
    at.before = ls_allocate_lines(at.bytes);
    ls_level_format(at.memory, &layout);
    memcpy(at.before, at.memory, at.bytes);
    ls_level level = ls_level_open(at.memory, &layout);
    at.end_line = (size_t)((char *)level.wakeups - at.memory) / ls_line_bytes();
    at.line_count = at.bytes / ls_line_bytes();
    at.lines = calloc(at.line_count, sizeof *at.lines);
    at.barriers = calloc((size_t)at.participants, sizeof *at.barriers);
    ls_shm_style style = {.role = LS_ROLE_TOP, .relays = true, .wakeups = level.wakeups};
    for (int i = 0; i < at.participants; i++)
        ls_shm_barrier_open(&at.barriers[i], &level, 0, i, style, (ls_schedule){0});

    line_traffic worst = {0};
    ls_episode episode = LS_EPISODE_ORIGIN;
    for (int last = 0; last < at.participants; last += 1 + at.participants / 24)
        run_episode(&at, ++episode, last, &worst);
    free(at.barriers);
    free(at.lines);
    free(at.before);
    free(at.memory);
    return worst;
}
