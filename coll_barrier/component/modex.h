/* One number per process, exchanged by the launcher during start-up. */
#ifndef CB_MODEX_H
#define CB_MODEX_H

#include "coll_barrier/component/ompi.h"

#define CB_MODEX_KEY "lockstep.coll_barrier"

static inline void cb_modex_publish(uint32_t number)
{
    int error;
    OPAL_MODEX_SEND_VALUE(error, CB_OMPI_MODEX(GLOBAL), CB_MODEX_KEY, &number, CB_OMPI_UINT32);
    (void)error; /* if this fails, so does the transports' own exchange */
}

typedef enum { CB_PUBLISHED, CB_NOT_PUBLISHED, CB_NOT_EXCHANGED } cb_lookup;

static inline cb_lookup cb_modex_look_up(ompi_communicator_t *comm, int rank, uint32_t *number)
{
    /* An exchange in the background, Open MPI 6's default, has ended before the first selection. */
    if (!opal_pmix_collect_all_data)
        return CB_NOT_EXCHANGED;
    int error;
    opal_process_name_t name = ompi_group_get_proc_name(comm->c_local_group, rank);
    OPAL_MODEX_RECV_VALUE(error, CB_MODEX_KEY, &name, &number, CB_OMPI_UINT32);
    return error == OPAL_SUCCESS ? CB_PUBLISHED : CB_NOT_PUBLISHED;
}

#endif
