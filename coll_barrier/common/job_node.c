#include "coll_barrier/common/job_node.h"

#include "coll_barrier/common/front.h"
#include "coll_barrier/parameters/say.h"
#include "shm_layer/clock.h"

#define TIME_TO_SET_UP (20 * LS_SECOND)

static ls_outcome poll_setup(void *setup)
{
    return ls_node_setup_poll(setup);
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

ls_node *cb_make_job_node(ls_transport *transport, const ls_peers *locals, bool known_alike)
{
    ls_node_setup *setup = ls_node_setup_start(
        &(ls_node_request){.transport = transport,
                           .locals = locals,
                           .process = cb_front_world_process(cb_front_world_rank()),
                           .threads = 1});
    /* Nobody knows yet whether cores are short, and a yield costs little if they are not. */
    ls_waiter waiter = {.mode = LS_WAIT_YIELD,
                        .callbacks = {cb_front_progress, say_if_slow, &known_alike}};
    if (setup)
        ls_wait(&waiter, (ls_condition){.poll = poll_setup, .subject = setup});
    ls_node *node = setup ? ls_node_setup_finish(setup) : NULL;
    if (!node)
        cb_stop(true, "cannot set up the node's shared memory: %s",
                transport->error ? "a message failed" : "out of memory");
    return node;
}
