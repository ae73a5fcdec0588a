#include "tests/unit/schedule_checker.h"

#include "tests/unit/unit.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    int round, from, to;
} edge;

static int compare_edges(const void *left, const void *right)
{
    const edge *a = left, *b = right;
    if (a->round != b->round)
        return a->round - b->round;
    return a->from != b->from ? a->from - b->from : a->to - b->to;
}

/* If every await of a round is matched by a signal of that round, and nobody signals a round
 * after awaiting it or a later one, then by induction on rounds nothing deadlocks. */
static bool well_formed(const ls_schedule *schedule, int self, int size)
{
    int position = 0;
    for (const ls_move *move = schedule->moves; move < schedule->moves + schedule->count; move++) {
        int here = 2 * move->round + (move->action == LS_AWAIT);
        if (here < position || move->round >= LS_ROUND_LIMIT || move->peer < 0 ||
            move->peer >= size || move->peer == self)
            return false;
        position = here;
    }
    return true;
}

static size_t collect(const ls_schedule *schedules, int size, ls_action action, edge *edges)
{
    size_t count = 0;
    for (int self = 0; self < size; self++) {
        for (int i = 0; i < schedules[self].count; i++) {
            ls_move move = schedules[self].moves[i];
            if (move.action == action)
                edges[count++] = action == LS_SIGNAL ? (edge){move.round, self, move.peer}
                                                     : (edge){move.round, move.peer, self};
        }
    }
    qsort(edges, count, sizeof *edges, compare_edges);
    return count;
}

/* Follows the news of 512 participants' arrivals at a time, so that 2^16 fit in memory. */
enum { WORDS = 8, BLOCK = 64 * WORDS };
typedef struct {
    uint64_t bits[WORDS];
} news;

static bool spreads(const edge *edges, size_t count, int size, int listeners, int first_source)
{
    news *known = calloc(2 * (size_t)size, sizeof *known), *before = known + size, all = {0};
    assert_non_null(known);
    for (int bit = 0; bit < BLOCK && first_source + bit < size; bit++) {
        known[first_source + bit].bits[bit / 64] = UINT64_C(1) << bit % 64;
        all.bits[bit / 64] |= UINT64_C(1) << bit % 64;
    }
    for (size_t i = 0; i < count; i++) {
        if (i == 0 || edges[i].round != edges[i - 1].round)
            memcpy(before, known, (size_t)size * sizeof *known);
        for (int word = 0; word < WORDS; word++)
            known[edges[i].to].bits[word] |= before[edges[i].from].bits[word];
    }
    bool everyone_knows = true;
    for (int i = 0; i < listeners; i++)
        everyone_knows &= memcmp(&known[i], &all, sizeof all) == 0;
    free(known);
    return everyone_knows;
}

schedule_facts check_schedules(const ls_schedule *schedules, int size, bool root_only)
{
    schedule_facts facts = {SOUND, 0, 0, 0};
    size_t moves = 1;
    for (int self = 0; self < size; self++) {
        if (!well_formed(&schedules[self], self, size))
            return (schedule_facts){.result = MALFORMED};
        moves += (size_t)schedules[self].count;
        if (self > 0 && schedules[self].count > facts.most_moves)
            facts.most_moves = schedules[self].count;
    }
    edge *signals = calloc(2 * moves, sizeof *signals), *awaits = signals + moves;
    assert_non_null(signals);
    size_t count = collect(schedules, size, LS_SIGNAL, signals);
    if (collect(schedules, size, LS_AWAIT, awaits) != count ||
        memcmp(signals, awaits, count * sizeof *signals) != 0)
        facts.result = UNMATCHED;
    for (int first = 0; first < size && facts.result == SOUND; first += BLOCK)
        if (!spreads(signals, count, size, root_only ? 1 : size, first))
            facts.result = EARLY_RELEASE;
    facts.signals = (long)count;
    facts.rounds = count ? signals[count - 1].round + 1 : 0;
    free(signals);
    return facts;
}
