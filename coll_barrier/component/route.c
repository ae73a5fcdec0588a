#include "coll_barrier/component/route.h"

#include "coll_barrier/component/fit.h"
#include "coll_barrier/parameters/say.h"
#include "coll_barrier/parameters/sign_of_life.h"

#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>

bool lockstep_component_fits(void)
{
    char difference[512];
    return cb_open_mpi_fits(difference, sizeof difference);
}

bool cb_component_takes_the_job(void)
{
    const char *via = getenv("LOCKSTEP_VIA");
    void (*stand_down)(void) = (void (*)(void))dlsym(RTLD_DEFAULT, "lockstep_preload_stand_down");
    if (stand_down && via && strcmp(via, "preload") == 0)
        return false;
    cb_give_sign_of_life();
    char difference[512];
    bool fits = cb_open_mpi_fits(difference, sizeof difference);
    if (fits && stand_down)
        stand_down();
    if (fits || stand_down)
        return fits;
    static bool said;
    if (!said && cb_is_first_rank())
        cb_say("%s, so it steps aside and the stock barrier runs. Start the program with "
               "`lockstep-exec --via preload`, or rebuild Lockstep against this Open MPI",
               difference);
    said = true;
    return false;
}
