#include "coll_barrier/component/finalize.h"

#include "coll_barrier/common/observers.h"
#include "coll_barrier/component/startup.h"
#include "coll_barrier/parameters/say.h"

static ompi_hook_base_component_t hooks = {.hookm_mpi_finalize_top = cb_timeout_enter_finalize};
static bool is_hooked;

static int after_callbacks(MPI_Comm self, int key, void *value, void *state)
{
    (void)self;
    (void)value;
    (void)state;
    cb_observers_end_job(cb_outranked_by);
    return PMPI_Comm_free_keyval(&key);
}

/* MPI_COMM_SELF's attributes go in reverse order, so ours follows the program's own callbacks.
 * The public calls refuse to run before MPI_Init has returned. */
void cb_finalize_arrange(void)
{
    ompi_attribute_fn_ptr_union_t copy = {.attr_communicator_copy_fn = CB_OMPI_NO_COPY};
    ompi_attribute_fn_ptr_union_t delete = {.attr_communicator_delete_fn = after_callbacks};
    int key;
    is_hooked = ompi_hook_base_register_callbacks(&hooks) == OMPI_SUCCESS;
    if (!is_hooked ||
        ompi_attr_create_keyval(COMM_ATTR, copy, delete, &key, NULL, 0, NULL) != OMPI_SUCCESS ||
        ompi_attr_set_c(COMM_ATTR, MPI_COMM_SELF, &MPI_COMM_SELF->c_keyhash, key, NULL, false) !=
            OMPI_SUCCESS)
        cb_stop(true, "cannot arrange for a call in MPI_Finalize");
}

void cb_finalize_close(void)
{
    if (is_hooked)
        ompi_hook_base_deregister_callbacks(&hooks);
    is_hooked = false;
}
