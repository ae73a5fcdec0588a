#include "hybrid/library/barrier.h"

static const char *const messages[] = {
    [LOCKSTEP_SUCCESS] = "success",
    [LOCKSTEP_ERR_ARGUMENT] = ("a pointer is NULL, a count is below 1, the timeout is negative, "
                               "or a reduction has more than 64 values or an unknown type or op"),
    [LOCKSTEP_ERR_OPTIONS_SIZE] =
        "the options did not start from LOCKSTEP_OPTIONS_INIT, or need a later release",
    [LOCKSTEP_ERR_ALGORITHM] = ("unknown algorithm; the valid ones are " LS_ALGORITHM_NAMES),
    [LOCKSTEP_ERR_RADIX] = "the radix must be 0, or 2 and more",
    [LOCKSTEP_ERR_WAIT] = ("unknown way to wait; the valid ones are " LS_WAIT_NAMES),
    [LOCKSTEP_ERR_THREAD] = "the thread index is not between 0 and threads - 1",
    [LOCKSTEP_ERR_ORDER] =
        ("calls out of order: arrive and depart alternate, as do checkpoint and decision point, "
         "serial begin is followed by serial end, a call that timed out is repeated, "
         "lockstep_missing follows a timeout, "
         "and lockstep_aligned_instant follows lockstep_wait_aligned"),
    [LOCKSTEP_ERR_NEIGHBORS] = "a neighbor is out of range, or does not name its neighbor in turn",
    [LOCKSTEP_ERR_TIMEOUT] = "not everyone arrived within the timeout",
    [LOCKSTEP_ERR_MEMORY] = "out of memory",
    [LOCKSTEP_ERR_COMMUNICATOR] = "the communicator is MPI_COMM_NULL or an intercommunicator",
    [LOCKSTEP_ERR_TOPOLOGY] = "the communicator has no Cartesian or graph topology",
    [LOCKSTEP_ERR_THREAD_LEVEL] = "several threads per rank need MPI_THREAD_FUNNELED or higher",
    [LOCKSTEP_ERR_MISMATCH] =
        "the ranks passed different options, or the callers of a reduction different arguments",
    [LOCKSTEP_ERR_MPI] = "an MPI call failed, or MPI is not running",
    [LOCKSTEP_ERR_KIND] = "a neighbor barrier has no aligned wait, serial section or reduction",
    [LOCKSTEP_ERR_NO_DIAGNOSIS] =
        "this build has no diagnosis, so it cannot name missing ranks on other nodes",
};

const char *lockstep_strerror(int error)
{
    bool known = error >= 0 && (size_t)error < sizeof messages / sizeof *messages;
    return known ? messages[error] : "not a Lockstep error code";
}

int ls_error_of(ls_outcome outcome)
{
    switch (outcome) {
    case LS_GAVE_UP:
        return LOCKSTEP_ERR_TIMEOUT;
    case LS_OUT_OF_MEMORY:
        return LOCKSTEP_ERR_MEMORY;
    case LS_TRANSPORT_FAILED:
        return LOCKSTEP_ERR_MPI;
    default:
        return 0;
    }
}
