/* Open MPI's internal headers, and everything that differs between its releases. */
#ifndef CB_OMPI_H
#define CB_OMPI_H

#include <ompi_config.h>

#include <ompi/attribute/attribute.h>
#include <ompi/communicator/communicator.h>
#include <ompi/constants.h>
#include <ompi/datatype/ompi_datatype.h>
#include <ompi/mca/coll/base/base.h>
#include <ompi/mca/coll/base/coll_tags.h>
#include <ompi/mca/coll/coll.h>
#include <ompi/mca/pml/pml.h>
#include <ompi/proc/proc.h>
#include <ompi/request/request.h>
#include <opal/mca/base/mca_base_pvar.h>
#include <opal/runtime/opal_progress.h>

#include <stdbool.h>

#if OMPI_MAJOR_VERSION == 4
typedef mca_coll_base_component_2_0_0_t cb_ompi_component;
#define CB_OMPI_COLL_VERSION MCA_COLL_BASE_VERSION_2_0_0
#define CB_OMPI_KEY_OF(info_entry) ((info_entry)->ie_key)
#define CB_OMPI_NO_COPY                                                                            \
    ((MPI_Comm_internal_copy_attr_function *)(void (*)(void))MPI_COMM_NULL_COPY_FN)
#else
typedef mca_coll_base_component_2_4_0_t cb_ompi_component;
#define CB_OMPI_COLL_VERSION MCA_COLL_BASE_VERSION_2_4_0
#define CB_OMPI_KEY_OF(info_entry) ((info_entry)->ie_key->string)
#define CB_OMPI_NO_COPY MPI_COMM_NULL_COPY_FN
#endif

/* The job, and the rank in its MPI_COMM_WORLD. */
opal_process_name_t cb_ompi_own_name(void);
int cb_ompi_job_size(void);

bool cb_ompi_is_fault_tolerant(void);

/* Whether Open MPI was told that cores are short. */
bool cb_ompi_is_oversubscribed(void);

/* One turn of the progress engine, without its own yield. True if it is known to have found
 * work, which 4.1 does not tell. */
bool cb_ompi_progress(void *unused);

/* The same on all ranks of a communicator, and unique among those that a rank has at one time. */
uint64_t cb_ompi_context_id(ompi_communicator_t *comm);

/* The first of so many descending tags that no other collective on the communicator uses. */
int cb_ompi_reserve_tags(ompi_communicator_t *comm, int count);

void cb_ompi_host_of(ompi_communicator_t *comm, int rank, char *host, size_t size);

/* Finds keys given at creation and, later, through MPI_Comm_set_info. Info may be NULL. */
bool cb_ompi_info_get(opal_info_t *info, const char *key, char *value, size_t size);

/* Makes the key show in MPI_Comm_get_info. */
void cb_ompi_info_show(ompi_communicator_t *comm, const char *key, const char *value);

/* From now on, setting the key changes the stamp. So does adding any key to the communicator. */
void cb_ompi_info_follow(ompi_communicator_t *comm, const char *key, const char *value);
extern _Atomic unsigned cb_ompi_info_changes;

static inline uint64_t cb_ompi_info_stamp(const ompi_communicator_t *comm)
{
    opal_info_t *info = comm->super.s_info;
    uint64_t keys = info ? opal_list_get_size(&info->super) : 0;
    return keys << 32 | cb_ompi_info_changes;
}

/* Keeps the one key of 27 characters working through MPI_Comm_set_info. Call it at once.
 * Returns true if that took following the key. */
bool cb_ompi_info_expect_long_key(ompi_communicator_t *comm, const char *key);

/* One number per process, exchanged by the launcher during start-up. */
void cb_ompi_publish(uint32_t number);
typedef enum { CB_PUBLISHED, CB_NOT_PUBLISHED, CB_NOT_EXCHANGED } cb_lookup;
cb_lookup cb_ompi_look_up(ompi_communicator_t *comm, int rank, uint32_t *number);

#endif
