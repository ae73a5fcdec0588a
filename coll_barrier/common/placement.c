#include "coll_barrier/common/placement.h"

#include "coll_barrier/common/front.h"
#include "coll_barrier/parameters/say.h"
#include "shm_layer/clock.h"

#include <limits.h>
#include <unistd.h>

#define TIME_TO_SET_UP (20 * LS_SECOND)

ls_setup *cb_start_setup(ls_transport *transport, bool for_one_barrier)
{
    char host[HOST_NAME_MAX + 1] = "";
    gethostname(host, sizeof host - 1);
    return ls_setup_start(&(ls_setup_arguments){.transport = transport,
                                                .host = host,
                                                .process = cb_front_process(),
                                                .threads = 1,
                                                .with_contacts = true,
                                                .for_one_barrier = for_one_barrier});
}

static ls_outcome poll_setup(void *setup)
{
    return ls_setup_poll(setup);
}

static bool say_if_slow(void *said, int64_t waited)
{
    if (waited > TIME_TO_SET_UP && !*(bool *)said) {
        *(bool *)said = true;
        cb_say("rank %d has waited %d s in MPI_Init for the other ranks. It waits in vain unless "
               "every program of the job is started through lockstep-exec",
               cb_front_world_rank(), (int)(TIME_TO_SET_UP / LS_SECOND));
    }
    return true;
}

ls_placement *cb_learn_placement(ls_transport *transport, bool known_alike)
{
    ls_setup *setup = cb_start_setup(transport, false);
    /* Nobody knows yet whether cores are short, and a yield costs little if they are not. */
    ls_waiter waiter = {.mode = LS_WAIT_YIELD,
                        .callbacks = {cb_front_progress, say_if_slow, &known_alike}};
    if (setup)
        ls_wait(&waiter, (ls_condition){.poll = poll_setup, .subject = setup});
    ls_placement *placement = setup ? ls_setup_finish(setup) : NULL;
    if (!placement)
        cb_stop(true, "cannot learn where the ranks are: %s",
                transport->error ? "a message failed" : "out of memory");
    return placement;
}
