#include "coll_barrier/finalize.h"

#include "coll_barrier/ompi.h"
#include "coll_barrier/say.h"

static void (*due)(void);

/* MPI_COMM_SELF's attributes go in reverse order, so ours goes last. */
static int delete_attribute(MPI_Comm self, int key, void *value, void *state)
{
    (void)self;
    (void)value;
    (void)state;
    due();
    return PMPI_Comm_free_keyval(&key);
}

/* The public calls refuse to run before MPI_Init has returned. */
void cb_at_finalize(void (*function)(void))
{
    ompi_attribute_fn_ptr_union_t copy = {.attr_communicator_copy_fn = CB_OMPI_NO_COPY};
    ompi_attribute_fn_ptr_union_t delete = {.attr_communicator_delete_fn = delete_attribute};
    int key;
    due = function;
    if (ompi_attr_create_keyval(COMM_ATTR, copy, delete, &key, NULL, 0, NULL) != OMPI_SUCCESS ||
        ompi_attr_set_c(COMM_ATTR, MPI_COMM_SELF, &MPI_COMM_SELF->c_keyhash, key, NULL, false) !=
            OMPI_SUCCESS)
        cb_stop(true, "cannot arrange for a call in MPI_Finalize");
}
