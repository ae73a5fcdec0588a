/* The life of a barrier, from its options to its deletion. */
#include "hybrid/library/barrier.h"

#include "shm_layer/wait/running_time.h"

#include <stdlib.h>
#include <string.h>

/* A caller built for a later release may pass more fields, as long as it leaves them unset. */
static int copy_options(const lockstep_options *given, lockstep_options *options)
{
    *options = (lockstep_options)LOCKSTEP_OPTIONS_INIT;
    if (!given)
        return 0;
    const size_t first_release_size = offsetof(lockstep_options, reserved) + sizeof(int);
    const size_t implausible_size = 4096;
    if (given->size < first_release_size || given->size > implausible_size || given->reserved)
        return LOCKSTEP_ERR_OPTIONS_SIZE;
    for (size_t i = sizeof *options; i < given->size; i++)
        if (((const unsigned char *)given)[i])
            return LOCKSTEP_ERR_OPTIONS_SIZE;
    memcpy(options, given, given->size < sizeof *options ? given->size : sizeof *options);
    return 0;
}

const char *lockstep_algorithm_name(int index)
{
    return index >= 0 && index < LS_ALGORITHM_COUNT ? ls_algorithms[index].name : NULL;
}

static bool read_algorithm(const char *name, int *algorithm)
{
    return !name || ls_algorithm_find(name, algorithm);
}

static int read_options(const lockstep_options *options, ls_options *parsed)
{
    if (!read_algorithm(options->algorithm, &parsed->algorithm) ||
        !read_algorithm(options->thread_algorithm, &parsed->thread_algorithm) ||
        !read_algorithm(options->shm_algorithm, &parsed->shm_algorithm))
        return LOCKSTEP_ERR_ALGORITHM;
    if (!ls_radix_valid(options->radix))
        return LOCKSTEP_ERR_RADIX;
    if (options->wait && !ls_wait_find(options->wait, &parsed->wait))
        return LOCKSTEP_ERR_WAIT;
    parsed->timeout = options->timeout > 0; /* only whether; ls_barrier_new reads how long */
    parsed->radix = options->radix;
    parsed->shm = !options->messages_only;
    return options->timeout >= 0 ? 0 : LOCKSTEP_ERR_ARGUMENT;
}

int ls_barrier_prepare(int threads, const lockstep_options *given, lockstep_barrier **result,
                       lockstep_options *options, ls_team_attributes *attributes)
{
    *attributes = (ls_team_attributes){.options = LS_DEFAULT_OPTIONS,
                                       .threads = threads,
                                       .sequences = LS_MOST_SEQUENCES,
                                       .first_split_sequence = LS_SEQUENCE_CHECKPOINT};
    if (result)
        *result = NULL;
    int error = copy_options(given, options);
    if (!error && (!result || threads < 1))
        error = LOCKSTEP_ERR_ARGUMENT;
    return error ? error : read_options(options, &attributes->options);
}

lockstep_barrier *ls_barrier_new(int threads, const lockstep_options *options)
{
    lockstep_barrier *barrier = ls_allocate_lines(sizeof *barrier);
    if (!barrier)
        return NULL;
    /* Longer than this many seconds, a deadline in nanoseconds could overflow. */
    const double longest = 1e9;
    if (options->timeout > 0)
        barrier->timeout =
            (int64_t)((options->timeout < longest ? options->timeout : longest) * LS_SECOND) + 1;
    barrier->operand_bytes = ls_whole_lines(sizeof(ls_operands));
    barrier->operands = ls_allocate_lines(((size_t)threads + 1) * barrier->operand_bytes);
    barrier->callers = ls_allocate_lines((size_t)threads * sizeof(ls_caller *));
    for (; barrier->callers && barrier->threads < threads; barrier->threads++) {
        ls_caller *caller = ls_allocate_lines(sizeof *caller);
        if (!caller)
            break;
        caller->barrier = barrier;
        caller->thread = barrier->threads;
        barrier->callers[barrier->threads] = caller;
    }
    if (barrier->threads == threads && barrier->operands && ls_serial_level_create(barrier))
        return barrier;
    ls_barrier_delete(barrier);
    return NULL;
}

/* The waiter first calls this after a millisecond, so that short waits read no clock. The deadline
 * allows for that millisecond and no more, since the process may have been stopped meanwhile. */
static bool within_timeout(void *context, int64_t waited)
{
    ls_caller *caller = context;
    int64_t now = ls_running_time();
    if (!caller->deadline)
        caller->deadline =
            now + caller->barrier->timeout - (waited < LS_MILLISECOND ? waited : LS_MILLISECOND);
    return now < caller->deadline;
}

void ls_barrier_adopt(lockstep_barrier *barrier, ls_team *team)
{
    barrier->team = team;
    for (int thread = 0; thread < barrier->threads; thread++) {
        ls_caller *caller = barrier->callers[thread];
        caller->member = ls_team_member(team, thread);
        caller->member->waiter.callbacks.context = caller;
        caller->member->waiter.callbacks.watch = barrier->timeout ? within_timeout : NULL;
        ls_serial_open(caller);
    }
}

void ls_barrier_delete(lockstep_barrier *barrier)
{
    if (!barrier)
        return;
    if (barrier->rank_calls)
        barrier->rank_calls->discard(barrier->ranks);
    ls_team_destroy(barrier->team);
    for (int thread = 0; barrier->callers && thread < barrier->threads; thread++) {
        free(barrier->callers[thread]);
        if (barrier->thread_neighbors)
            free(barrier->thread_neighbors[thread].list);
    }
    free(barrier->thread_neighbors);
    free(barrier->serial_shape);
    free(barrier->serial_memory);
    free(barrier->operands);
    free(barrier->callers);
    free(barrier);
}
