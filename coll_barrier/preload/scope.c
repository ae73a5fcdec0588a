#include "coll_barrier/preload/scope.h"

#include "coll_barrier/common/job.h"
#include "coll_barrier/parameters/parameters.h"
#include "coll_barrier/parameters/say.h"
#include "coll_barrier/preload/handshake.h"
#include "coll_barrier/preload/pmpi_transport.h"
#include "coll_barrier/preload/real.h"
#include "diagnosis/timeout/watchdog.h"
#include "hybrid/setup/text.h"

#include <stdlib.h>

/* Range 0 is the set-up's. */
enum { MOST_TAG_RANGES = 1 << 17, MOST_TRIES = 64, LOWEST_TAG_LIMIT = 32767 };

static int highest_tag_of(MPI_Comm comm)
{
    int *limit, found = 0;
    PMPI_Comm_get_attr(comm, MPI_TAG_UB, &limit, &found);
    return found ? *limit : LOWEST_TAG_LIMIT;
}

cb_scope *cb_scope_open(MPI_Comm comm, bool threaded)
{
    int highest_tag = highest_tag_of(comm), rank, size;
    threaded = cb_shake_hands(comm, highest_tag, threaded);
    MPI_Comm private_comm;
    if (CB_REAL(Comm_dup)(comm, &private_comm) != MPI_SUCCESS)
        return NULL;
    PMPI_Comm_set_errhandler(private_comm, MPI_ERRORS_RETURN);
    PMPI_Comm_rank(comm, &rank);
    PMPI_Comm_size(comm, &size);
    cb_transport transport = cb_transport_on(private_comm, NULL, rank, size, 0);
    int ranges = highest_tag / LS_CHANNEL_COUNT < MOST_TAG_RANGES ? highest_tag / LS_CHANNEL_COUNT
                                                                  : MOST_TAG_RANGES;
    cb_scope *scope = malloc(sizeof *scope);
    void *taken = threaded ? calloc((size_t)ranges / 64 + 1, sizeof(uint64_t)) : NULL;
    if (!scope || (threaded && !taken))
        cb_stop(true, "out of memory while the layer was starting");
    *scope = (cb_scope){
        1, private_comm, cb_learn_placement(&transport.base, true), threaded, false, ranges, taken};
    scope->answers_searches =
        cb_parameters.options.values.timeout && ls_watchdog_attend(scope->placement);
    return scope;
}

void cb_scope_close(cb_scope *scope)
{
    if (scope->private_comm != MPI_COMM_NULL)
        PMPI_Comm_free(&scope->private_comm);
}

void cb_scope_release(cb_scope *scope)
{
    if (--scope->references > 0)
        return;
    cb_scope_close(scope);
    if (scope->answers_searches)
        ls_watchdog_leave(scope->placement);
    ls_placement_release(scope->placement);
    free((void *)scope->taken_ranges);
    free(scope);
}

int cb_scope_take_tags(cb_scope *scope, MPI_Comm comm, uint64_t id)
{
    for (uint64_t try = 0; try < MOST_TRIES; try++) {
        int range = 1 + (int)(ls_mix(id, try) % (uint64_t)(scope->tag_ranges - 1));
        if (!scope->threaded)
            return range * LS_CHANNEL_COUNT;
        uint64_t bit = UINT64_C(1) << range % 64;
        int free_here = !(atomic_fetch_or(&scope->taken_ranges[range / 64], bit) & bit),
            free_everywhere = 0;
        PMPI_Allreduce(&free_here, &free_everywhere, 1, MPI_INT, MPI_MIN, comm);
        if (free_everywhere)
            return range * LS_CHANNEL_COUNT;
        if (free_here)
            cb_scope_return_tags(scope, range * LS_CHANNEL_COUNT);
    }
    return CB_NO_TAGS;
}

void cb_scope_return_tags(cb_scope *scope, int first_tag)
{
    int range = first_tag / LS_CHANNEL_COUNT;
    if (scope->threaded && first_tag > 0)
        scope->taken_ranges[range / 64] &= ~(UINT64_C(1) << range % 64);
}
