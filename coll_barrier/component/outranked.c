#include "coll_barrier/component/outranked.h"

#include "coll_barrier/component/info.h"
#include "coll_barrier/parameters/parameters.h"
#include "coll_barrier/parameters/say.h"

char cb_outranked_by[32];

void cb_outranked_say(ompi_communicator_t *comm)
{
    static atomic_bool said;
    if (*cb_outranked_by && !atomic_exchange(&said, true) && ompi_comm_rank(comm) == 0)
        cb_say("the %s component outranks Lockstep and serves MPI_Barrier, so the timeout and the "
               "report do not cover it. To change that, set coll_barrier_priority (now %d) above "
               "coll_%s_priority",
               cb_outranked_by, cb_parameters.priority, cb_outranked_by);
}

/* The classes of modules are called mca_coll_NAME_module_t. monitoring only wraps what is under it.
 */
void cb_outranked_check(ompi_communicator_t *world)
{
    const mca_coll_base_module_t *module =
        world->c_coll ? world->c_coll->coll_barrier_module : NULL;
    char name[sizeof cb_outranked_by];
    if (!module || sscanf(module->super.obj_class->cls_name, "mca_coll_%31[^_]", name) != 1 ||
        strcmp(name, "monitoring") == 0)
        return;
    memcpy(cb_outranked_by, name, sizeof name);
    cb_info_show(world, "coll_barrier_outranked_by", cb_outranked_by);
    if (cb_parameters.report || cb_parameters.options.values.timeout || cb_parameters.verbose)
        cb_outranked_say(world);
}
