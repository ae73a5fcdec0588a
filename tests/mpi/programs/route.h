/* The programs in this folder also run on stock, to show that they ask nothing of Lockstep that the
 * MPI's own barrier does not give. */
#ifndef TEST_ROUTE_H
#define TEST_ROUTE_H

#include "tests/mpi/support.h"

#include <stdlib.h>
#include <string.h>

static inline bool on_stock(void)
{
    const char *route = getenv("LOCKSTEP_TEST_ROUTE");
    return route && strcmp(route, "stock") == 0;
}

/* Proves that the driver's route, which may be stock, has served the communicator's barriers. */
static inline void require_route(MPI_Comm comm, const char *plan_text)
{
    char plan[MPI_MAX_INFO_VAL + 1];
    if (on_stock())
        REQUIRE(!read_plan(comm, plan));
    else
        require_plan(comm, plan_text);
}

#endif
