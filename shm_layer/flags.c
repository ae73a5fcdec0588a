#include "shm_layer/flags.h"

#include "shm_layer/topology/cache_line.h"

/* A pair shares a line, so that the store which fetches it also brings the peer's flag. */
static size_t stride_for(int participants)
{
    return participants <= 2 ? sizeof(ls_word) : ls_line_bytes();
}

static ls_word *flag_of(char *memory, size_t stride, int participant)
{
    return (ls_word *)(memory + (size_t)participant * stride);
}

static uint32_t position(ls_episode episode, int round)
{
    return episode * LS_ROUND_LIMIT + (uint32_t)round;
}

size_t ls_flags_bytes(int participants)
{
    return ls_whole_lines((size_t)participants * stride_for(participants));
}

void ls_flags_format(void *memory, int participants)
{
    size_t stride = stride_for(participants);
    for (int i = 0; i < participants; i++)
        atomic_init(flag_of(memory, stride, i), position(LS_EPISODE_ORIGIN, 0));
}

ls_flags ls_flags_open(void *memory, int self, int participants, ls_schedule schedule)
{
    return (ls_flags){memory, stride_for(participants), self, schedule, LS_EPISODE_ORIGIN, 0};
}

bool ls_flags_advance(ls_flags *flags, ls_episode episode, bool *signalled)
{
    if (flags->episode != episode) {
        flags->episode = episode;
        flags->next_move = 0;
    }
    int published_round = -1;
    for (; flags->next_move < flags->schedule.count; flags->next_move++) {
        const ls_move *move = &flags->schedule.moves[flags->next_move];
        uint32_t here = position(episode, move->round);
        if (move->action == LS_AWAIT) {
            if (!ls_word_reached(flag_of(flags->memory, flags->stride, move->peer), here))
                return false;
        } else if (move->round != published_round) {
            ls_word_publish(flag_of(flags->memory, flags->stride, flags->self), here);
            published_round = move->round;
            *signalled = true;
        }
    }
    return true;
}
