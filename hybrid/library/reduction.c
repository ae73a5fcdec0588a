/* lockstep_allreduce, as a serial section in which thread 0 combines the threads' operands in the
 * order of their numbers, and then has the MPI combine those of the ranks.
 *
 * The operands are plain memory. A thread writes its own before it arrives, and reads the result
 * after the release. Thread 0 touches them in between, so the serial level orders every access. */
#include "hybrid/library/barrier.h"

#include <string.h>

static ls_operands *operands_of(const lockstep_barrier *barrier, int thread)
{
    return (ls_operands *)(barrier->operands + (size_t)thread * barrier->operand_bytes);
}

/* The result is apart from thread 0's operands: others may still read it when those are renewed. */
static ls_operands *result_of(const lockstep_barrier *barrier)
{
    return operands_of(barrier, barrier->threads);
}

static size_t value_bytes(int count)
{
    return (size_t)count * sizeof(int64_t);
}

static bool spans_ranks(const lockstep_barrier *barrier)
{
    return barrier->team->levels.plan.scale.ranks > 1;
}

static void contribute(ls_caller *caller, const void *values, int count, int type, int op)
{
    const lockstep_barrier *barrier = caller->barrier;
    ls_operands *own = operands_of(barrier, caller->thread);
    own->episode = caller->serial_episode + 1;
    own->count = count;
    own->type = type;
    own->op = op;
    memcpy(own->values, values, value_bytes(count));
    ls_serial_arrive(caller);
    /* The MPI's allreduce cannot tell who is absent, but a plain episode can. So where a timeout
     * may lead to that question, one comes first. */
    bool names_absent_ranks = barrier->timeout && spans_ranks(barrier);
    if (names_absent_ranks)
        ls_sequence_arrive(&caller->member->sequences[LS_SEQUENCE_FUZZY]);
    ls_caller_set_stage(caller, names_absent_ranks ? LS_REDUCE_ARRIVING : LS_REDUCE_IN_RANK);
}

static void combine_threads(const ls_caller *caller, ls_operands *total)
{
    const lockstep_barrier *barrier = caller->barrier;
    const ls_operands *first = operands_of(barrier, 0);
    memcpy(total, first, offsetof(ls_operands, values) + value_bytes(first->count));
    for (int thread = 1; thread < barrier->threads; thread++) {
        const ls_operands *next = operands_of(barrier, thread);
        /* Operands of an earlier episode mean that the thread has called lockstep_serial_begin. */
        if (next->episode != caller->serial_episode)
            total->error = LOCKSTEP_ERR_MISMATCH;
        else
            ls_operands_combine(total, next);
    }
}

static ls_outcome poll_ranks(void *subject)
{
    ls_caller *caller = subject;
    lockstep_barrier *barrier = caller->barrier;
    return ls_caller_advance_unless_done(caller,
                                         barrier->rank_calls->reduce(barrier, result_of(barrier)));
}

/* Returns 0 once the result is there. A call that is repeated after a timeout goes on in the stage
 * that it had reached. All stages share one deadline. */
static int pass_stages(ls_caller *caller)
{
    ls_operands *result = result_of(caller->barrier);
    caller->deadline = 0;
    if (caller->stage == LS_REDUCE_ARRIVING) {
        int error = ls_caller_await(caller, LS_SEQUENCE_FUZZY);
        if (error)
            return error;
        caller->stage = LS_REDUCE_IN_RANK;
    }
    if (caller->stage == LS_REDUCE_IN_RANK) {
        int error = ls_serial_await(caller);
        if (error || caller->thread != 0)
            return error;
        combine_threads(caller, result);
        caller->stage = LS_REDUCE_AMONG_RANKS;
    }
    int error = spans_ranks(caller->barrier) ? ls_caller_wait_for(caller, poll_ranks) : 0;
    if (error == LOCKSTEP_ERR_TIMEOUT)
        return error;
    /* Any other failure is final. It goes to all threads, which would otherwise wait for ever. */
    if (error)
        result->error = error;
    result->episode = caller->serial_episode;
    ls_serial_release(caller);
    return 0;
}

static int take_result(const ls_caller *caller, void *values, int count)
{
    const ls_operands *result = result_of(caller->barrier);
    /* The result of an earlier episode means that thread 0 has called lockstep_serial_end. */
    if (result->episode != caller->serial_episode)
        return LOCKSTEP_ERR_MISMATCH;
    if (!result->error)
        memcpy(values, result->values, value_bytes(count));
    return result->error;
}

static bool valid_operands(const void *values, int count, int type, int op)
{
    return values && count >= 1 && count <= LOCKSTEP_MOST_VALUES &&
           (type == LOCKSTEP_DOUBLE || type == LOCKSTEP_INT64) &&
           (op == LOCKSTEP_SUM || op == LOCKSTEP_MIN || op == LOCKSTEP_MAX);
}

int lockstep_allreduce(lockstep_barrier *barrier, int thread, void *values, int count, int type,
                       int op)
{
    int error = ls_check_full_barrier(barrier, thread);
    if (error)
        return error;
    if (!valid_operands(values, count, type, op))
        return LOCKSTEP_ERR_ARGUMENT;
    ls_caller *caller = barrier->callers[thread];
    bool repeated = ls_caller_reduces(caller) &&
                    ls_operands_match(operands_of(barrier, thread), count, type, op);
    if (caller->departure_due && !repeated)
        return LOCKSTEP_ERR_ORDER;
    ls_caller_enter(caller);
    if (!repeated)
        contribute(caller, values, count, type, op);
    error = pass_stages(caller);
    bool passed = !error;
    if (passed) {
        ls_caller_set_stage(caller, LS_NO_STAGE);
        error = take_result(caller, values, count);
    }
    ls_caller_leave_as(caller, passed);
    return error;
}
