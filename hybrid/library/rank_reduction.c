/* Combines the ranks' operands with MPI_Iallreduce, from thread 0. The blocking call could obey
 * neither the timeout nor the way to wait.
 *
 * MPI's behavior is undefined if ranks differ in count, type or operation. So every reduction is
 * one element of one type, a whole ls_operands, and our own operation compares the arguments. */
#include "hybrid/library/ranks.h"

#include <sched.h>
#include <stdlib.h>

struct ls_rank_reduction {
    MPI_Datatype type;
    MPI_Op op;
    MPI_Request request;
    ls_operands sent;
    ls_operands received;
};

/* NOLINTNEXTLINE(readability-non-const-parameter): MPI_User_function fixes the signature. */
static void combine(void *next, void *total, int *elements, MPI_Datatype *type)
{
    (void)type;
    for (int i = 0; i < *elements; i++)
        ls_operands_combine((ls_operands *)total + i, (const ls_operands *)next + i);
}

/* This is local and happens on first use, so a barrier that never reduces pays nothing. */
static ls_outcome prepare(lockstep_barrier *barrier)
{
    struct ls_rank_reduction *reduction = calloc(1, sizeof *reduction);
    if (!reduction)
        return LS_OUT_OF_MEMORY;
    int words = sizeof(ls_operands) / sizeof(int64_t);
    if (MPI_Type_contiguous(words, MPI_INT64_T, &reduction->type) != MPI_SUCCESS ||
        MPI_Type_commit(&reduction->type) != MPI_SUCCESS ||
        MPI_Op_create(combine, true, &reduction->op) != MPI_SUCCESS) {
        free(reduction);
        return LS_TRANSPORT_FAILED;
    }
    reduction->request = MPI_REQUEST_NULL;
    barrier->rank_reduction = reduction;
    return LS_DONE;
}

ls_outcome ls_rank_reduction_poll(lockstep_barrier *barrier, ls_operands *total)
{
    ls_outcome state = barrier->rank_reduction ? LS_DONE : prepare(barrier);
    if (state != LS_DONE)
        return state;
    struct ls_rank_reduction *reduction = barrier->rank_reduction;
    int error = MPI_SUCCESS, complete = 0;
    if (reduction->request == MPI_REQUEST_NULL) {
        reduction->sent = *total;
        error = MPI_Iallreduce(&reduction->sent, &reduction->received, 1, reduction->type,
                               reduction->op, barrier->ranks->transport.comm, &reduction->request);
    }
    if (error != MPI_SUCCESS ||
        MPI_Test(&reduction->request, &complete, MPI_STATUS_IGNORE) != MPI_SUCCESS)
        return LS_TRANSPORT_FAILED;
    if (complete)
        *total = reduction->received;
    return complete ? LS_DONE : LS_AWAITS_MESSAGE;
}

/* A reduction that timed out is still pending. MPI cannot cancel it, and other ranks may never have
 * started it. So all ranks reduce empty operands, which no caller can pass, until the result is
 * empty and without a mismatch. That happens in the same reduction on every rank. */
static ls_outcome complete_abandoned_reductions(lockstep_barrier *barrier)
{
    for (;; sched_yield()) {
        ls_operands total = {0};
        ls_outcome state = ls_caller_advance_unless_done(barrier->callers[0],
                                                         ls_rank_reduction_poll(barrier, &total));
        if (state < LS_DONE || (state == LS_DONE && total.count == 0 && !total.error))
            return state;
    }
}

ls_outcome ls_rank_reduction_close(lockstep_barrier *barrier)
{
    bool may_be_pending = barrier->timeout && !barrier->neighbors_only;
    ls_outcome state = may_be_pending ? complete_abandoned_reductions(barrier) : LS_DONE;
    struct ls_rank_reduction *reduction = barrier->rank_reduction;
    /* After a failure MPI may still write to the buffers, so they are left to it. */
    if (reduction && state == LS_DONE) {
        MPI_Op_free(&reduction->op);
        MPI_Type_free(&reduction->type);
        free(reduction);
    }
    barrier->rank_reduction = NULL;
    return state;
}
