/* Open MPI 4.1. */
#include <opal/mca/pmix/pmix.h>

#pragma weak ompi_group_get_proc_ptr_raw
#pragma weak opal_pmix
#pragma weak opal_value_t_class
#pragma weak opal_value_unload
#pragma weak orte_process_info

extern bool ompi_mpi_yield_when_idle; /* which no header declares */

typedef mca_coll_base_component_2_0_0_t cb_ompi_component;
typedef char cb_ompi_text;
#define CB_OMPI_COLL_VERSION MCA_COLL_BASE_VERSION_2_0_0
#define CB_OMPI_NO_COPY                                                                            \
    ((MPI_Comm_internal_copy_attr_function *)(void (*)(void))MPI_COMM_NULL_COPY_FN)
#define CB_OMPI_MODEX(name) OPAL_PMIX_##name
#define CB_OMPI_UINT32 OPAL_UINT32
#define CB_OMPI_FAULT_TOLERANT false
#define CB_OMPI_PROGRESS_FOUND_WORK() (opal_progress(), false)

/* MPI_Comm_set_info files a key that nobody follows under a prefix, if it then still fits. */
#define CB_OMPI_DROPS_LONG_KEYS true
#define CB_OMPI_HIDES_UNREAD_KEYS false

static inline const char *cb_ompi_key_of(const opal_info_entry_t *entry)
{
    size_t prefix = sizeof OPAL_INFO_SAVE_PREFIX - 1;
    return entry->ie_key + (memcmp(entry->ie_key, OPAL_INFO_SAVE_PREFIX, prefix) ? 0 : prefix);
}

static inline bool cb_ompi_info_get(opal_info_t *info, const char *key, char *value, size_t size)
{
    int found = 0;
    if (info)
        opal_info_get(info, key, (int)size - 1, value, &found);
    if (info && !found) {
        char filed[2 * OPAL_MAX_INFO_KEY];
        snprintf(filed, sizeof filed, OPAL_INFO_SAVE_PREFIX "%s", key);
        opal_info_get(info, filed, (int)size - 1, value, &found);
    }
    return found && *value;
}

/* Open MPI itself installs a module's functions. */
#define CB_OMPI_INSTALL(comm, module) ((void)(comm), (void)(module))
#define CB_OMPI_UNINSTALL CB_OMPI_INSTALL
