#include "coll_barrier/component/startup.h"

#include "coll_barrier/common/front.h"
#include "coll_barrier/component/modex.h"
#include "coll_barrier/component/operations.h"
#include "coll_barrier/parameters/misspelling.h"
#include "coll_barrier/parameters/parameters.h"
#include "coll_barrier/parameters/say.h"

static char parameter_fault[512];

/* The signature holds the parameters that decide whether a rank takes part at all. The agreement
 * compares the rest. */
static uint32_t own_signature;

void cb_startup_publish(void)
{
    cb_parameters_read(cb_registered_value, parameter_fault, sizeof parameter_fault);
    cb_registered_priority = cb_parameters.priority;
    own_signature = (uint32_t)cb_parameters.priority << 1 | (cb_parameters.report != NULL);
    if (cb_parameters.priority >= 0)
        cb_modex_publish(own_signature);
}

static bool is_selected(const char *name)
{
    mca_base_component_list_item_t *item;
    OPAL_LIST_FOREACH(item, &ompi_coll_base_framework.framework_components,
                      mca_base_component_list_item_t)
    if (strcmp(item->cli_component->mca_component_name, name) == 0)
        return true;
    return false;
}

void cb_startup_check_parameters(void)
{
    bool first = cb_front_world_rank() == 0;
    if (first)
        cb_warn_of_misspellings(true);
    if (*parameter_fault)
        cb_stop(first, "%s", parameter_fault);
    if (!is_selected("basic") || !is_selected("libnbc"))
        cb_stop(first, "this component provides barriers only, and the coll list leaves other "
                       "collectives without a provider. Drop the list, or use\n"
                       "  --mca coll barrier,tuned,libnbc,basic,inter,self");
}

/* A rank that runs the stock barrier would never answer ours. Any mixture has a rank with the
 * component whose right neighbor lacks it, so one look per rank is enough. */
bool cb_startup_check_peers(ompi_communicator_t *world)
{
    int peer = (ompi_comm_rank(world) + 1) % ompi_comm_size(world);
    /* An exchange in the background, Open MPI 6's default, has ended before the first selection. */
    if (!opal_pmix_collect_all_data)
        return false;
    cb_modex_record record;
    bool published = cb_modex_look_up(cb_front_world_process(peer), &record);
    if (published && record.signature == own_signature)
        return true;
    const char *host = opal_get_proc_hostname(&ompi_comm_peer_lookup(world, peer)->super);
    if (!published)
        cb_stop(
            true,
            "the ranks disagree: rank %d (%s) runs without the component. Install it on "
            "every host, and start every program of the job through lockstep-exec, by one route",
            peer, host);
    cb_stop(true, "the ranks disagree on coll_barrier_%s: rank %d (%s) differs from rank %d",
            (record.signature ^ own_signature) & 1 ? "report" : "priority", peer, host,
            ompi_comm_rank(world));
}

/* The ranks of one job are alike, by the check above, so one of each answers for it. */
bool cb_all_jobs_take_part(ompi_communicator_t *comm)
{
    /* The last refusal is remembered, because the launcher can take seconds to say that it has
     * nothing. */
    static _Atomic opal_jobid_t refused = OPAL_JOBID_INVALID;
    opal_jobid_t own = OMPI_PROC_MY_NAME->jobid, checked = own;
    for (int rank = 0; OMPI_COMM_IS_DYNAMIC(comm) && rank < ompi_comm_size(comm); rank++) {
        opal_process_name_t name = ompi_group_get_proc_name(comm->c_local_group, rank);
        opal_jobid_t job = name.jobid;
        if (job == own || job == checked)
            continue;
        cb_modex_record record;
        if (job == refused || !opal_pmix_collect_all_data ||
            !cb_modex_look_up(cb_process_number(name), &record) ||
            record.signature != own_signature) {
            refused = job;
            return false;
        }
        checked = job;
    }
    return true;
}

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
    if (cb_parameters.report || cb_parameters.options.values.timeout || cb_parameters.verbose)
        cb_outranked_say(world);
}
