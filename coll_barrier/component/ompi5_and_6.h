/* What Open MPI 5.0 and 6.0 have in common. */
#include <opal/mca/pmix/pmix-internal.h>

typedef const char cb_ompi_text;
#define CB_OMPI_NO_COPY MPI_COMM_NULL_COPY_FN
#define CB_OMPI_MODEX(name) PMIX_##name
#define CB_OMPI_UINT32 PMIX_UINT32
#define CB_OMPI_PROGRESS_FOUND_WORK() (opal_progress() > 0)
#define CB_OMPI_DROPS_LONG_KEYS false
#define CB_OMPI_HIDES_UNREAD_KEYS true

#if OPAL_ENABLE_FT_MPI
#pragma weak ompi_ftmpi_enabled
#define CB_OMPI_FAULT_TOLERANT ompi_ftmpi_enabled
#else
#define CB_OMPI_FAULT_TOLERANT false
#endif

static inline const char *cb_ompi_key_of(const opal_info_entry_t *entry)
{
    return entry->ie_key->string;
}

static inline bool cb_ompi_info_get(opal_info_t *info, const char *key, char *value, size_t size)
{
    int found = 0;
    opal_cstring_t *text;
    if (info)
        opal_info_get(info, key, &text, &found);
    if (found) {
        snprintf(value, size, "%s", text->string);
        OBJ_RELEASE(text);
    }
    return found && *value;
}
