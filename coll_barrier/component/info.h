/* Info keys, which override the parameters for one communicator or persistent request. */
#ifndef CB_INFO_H
#define CB_INFO_H

#include "coll_barrier/common/options.h"
#include "coll_barrier/component/ompi.h"

/* Applies the keys found. Info may be NULL. Returns a bit for each of them, by option. */
unsigned cb_info_apply(opal_info_t *info, cb_options *options);

/* From now on, setting one of these options changes the stamp. So does adding any key. */
void cb_info_follow(ompi_communicator_t *comm, unsigned options);
extern _Atomic unsigned cb_info_changes;

static inline uint64_t cb_info_stamp(const ompi_communicator_t *comm)
{
    opal_info_t *info = comm->super.s_info;
    uint64_t keys = info ? opal_list_get_size(&info->super) : 0;
    return keys << 32 | cb_info_changes;
}

/* Keeps the one key of 27 characters working through MPI_Comm_set_info. Call it at once.
 * Returns the options that it had to follow. */
unsigned cb_info_expect_long_key(ompi_communicator_t *comm);

#endif
