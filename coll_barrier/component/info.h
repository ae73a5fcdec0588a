/* Info keys, which override the parameters for one communicator or persistent request. */
#ifndef CB_INFO_H
#define CB_INFO_H

#include "coll_barrier/component/ompi.h"
#include "coll_barrier/parameters/options.h"

/* Applies the keys found. Info may be NULL. Returns a bit for each of them, by option. */
unsigned cb_info_apply(opal_info_t *info, cb_options *options);

/* The stamp lets a barrier notice changed keys with one comparison. From now on, setting one of
 * these options changes the stamp. So does adding any key. */
void cb_info_follow(ompi_communicator_t *comm, unsigned options);
extern _Atomic unsigned cb_info_changes;

static inline uint64_t cb_info_stamp(const ompi_communicator_t *comm)
{
    opal_info_t *info = comm->super.s_info;
    uint64_t keys = info ? opal_list_get_size(&info->super) : 0;
    return keys << 32 | cb_info_changes;
}

/* Follows the one key of 27 characters, which MPI_Comm_set_info could otherwise drop. It also
 * follows the timeout where no barrier may ever look at it in time. Returns the options that it
 * followed. */
unsigned cb_info_follow_from_the_start(ompi_communicator_t *comm);

/* Prepares this rank for a timeout that has been set on the communicator. */
void cb_info_expect_timeout(ompi_communicator_t *comm);

/* Makes the key show in MPI_Comm_get_info. */
void cb_info_show(ompi_communicator_t *comm, const char *key, const char *value);

#endif
