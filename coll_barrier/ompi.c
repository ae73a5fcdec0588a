#include "coll_barrier/ompi.h"

#include "hybrid/text.h"

#if OMPI_MAJOR_VERSION == 4
#include <opal/mca/pmix/pmix.h>
#else
#include <ompi/runtime/params.h>
#include <opal/mca/pmix/pmix-internal.h>
#endif

#include <stdatomic.h>

/* What only one major release has is weak. Otherwise the other release could not load the
 * component far enough for it to say why it steps aside. */
#if OMPI_MAJOR_VERSION == 4
#pragma weak opal_pmix
#pragma weak opal_value_t_class
#pragma weak orte_process_info
#else
#pragma weak ompi_ftmpi_enabled
#endif

static const char published_key[] = "lockstep.coll_barrier";

_Atomic unsigned cb_ompi_info_changes;

opal_process_name_t cb_ompi_own_name(void)
{
    return *OMPI_PROC_MY_NAME;
}

int cb_ompi_job_size(void)
{
    return (int)ompi_process_info.num_procs;
}

bool cb_ompi_is_fault_tolerant(void)
{
#if OMPI_MAJOR_VERSION >= 5 && OPAL_ENABLE_FT_MPI
    return ompi_ftmpi_enabled;
#else
    return false;
#endif
}

/* Remembered, because another thread may have switched the flag off for its turn of progress. */
bool cb_ompi_is_oversubscribed(void)
{
    static atomic_bool seen;
    if (atomic_load_explicit(&seen, memory_order_relaxed))
        return true;
    if (!opal_progress_yield_when_idle)
        return false;
    atomic_store_explicit(&seen, true, memory_order_relaxed);
    return true;
}

bool cb_ompi_progress(void *unused)
{
    (void)unused;
    bool would_yield = cb_ompi_is_oversubscribed();
    if (would_yield)
        opal_progress_yield_when_idle = false;
#if OMPI_MAJOR_VERSION == 4
    opal_progress();
    bool found_work = false;
#else
    bool found_work = opal_progress() > 0;
#endif
    if (would_yield)
        opal_progress_yield_when_idle = true;
    return found_work;
}

uint64_t cb_ompi_context_id(ompi_communicator_t *comm)
{
    return ls_hash(LS_HASH_START, &comm->c_contextid, sizeof comm->c_contextid);
}

/* Shares libnbc's counter. Open MPI's own helper is in a header that 4.1 cannot compile once
 * installed. The caller's collectives on one communicator never run at the same time, but an
 * MPI_Comm_idup takes tags from the progress engine. */
int cb_ompi_reserve_tags(ompi_communicator_t *comm, int count)
{
    int32_t seen = comm->c_nbc_tag, first;
    do
        first = seen - count < MCA_COLL_BASE_TAG_NONBLOCKING_END
                    ? MCA_COLL_BASE_TAG_NONBLOCKING_BASE
                    : seen;
    while (!opal_atomic_compare_exchange_strong_32(&comm->c_nbc_tag, &seen, first - count));
    return first;
}

void cb_ompi_host_of(ompi_communicator_t *comm, int rank, char *host, size_t size)
{
    char *name = opal_get_proc_hostname(&ompi_comm_peer_lookup(comm, rank)->super);
    snprintf(host, size, "%s", name ? name : "unknown");
#if OMPI_MAJOR_VERSION >= 5
    free(name);
#endif
}

#if OMPI_MAJOR_VERSION == 4
typedef char info_text;

/* MPI_Comm_set_info files a key that nobody follows under a prefix. */
bool cb_ompi_info_get(opal_info_t *info, const char *key, char *value, size_t size)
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

/* A key too long for that prefix would be dropped. Subscribing would add 2% to MPI_Comm_dup, so
 * the first communicator lends its list of subscribers to all the others. */
bool cb_ompi_info_expect_long_key(ompi_communicator_t *comm, const char *key)
{
    static _Atomic(opal_list_t *) lent;
    opal_hash_table_t *table = &comm->super.s_subscriber_table;
    opal_list_t *subscribers = lent;
    if (subscribers) {
        opal_hash_table_set_value_ptr(table, key, strlen(key), subscribers);
    } else {
        cb_ompi_info_follow(comm, key, "");
        opal_hash_table_get_value_ptr(table, key, strlen(key), (void **)&subscribers);
        lent = subscribers;
    }
    OBJ_RETAIN(subscribers);
    return true;
}
#else
typedef const char info_text;

bool cb_ompi_info_get(opal_info_t *info, const char *key, char *value, size_t size)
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

bool cb_ompi_info_expect_long_key(ompi_communicator_t *comm, const char *key)
{
    (void)comm;
    (void)key;
    return false;
}
#endif

/* NOLINTNEXTLINE(readability-non-const-parameter): Open MPI fixes the signature */
static info_text *note_change(opal_infosubscriber_t *comm, info_text *key, info_text *value)
{
    (void)comm;
    (void)key;
    if (!value || !*value)
        return NULL;
    cb_ompi_info_changes++;
    return value;
}

void cb_ompi_info_follow(ompi_communicator_t *comm, const char *key, const char *value)
{
    opal_infosubscribe_subscribe(&comm->super, (info_text *)key, (info_text *)value, note_change);
}

void cb_ompi_info_show(ompi_communicator_t *comm, const char *key, const char *value)
{
    if (!comm->super.s_info)
        comm->super.s_info = OBJ_NEW(opal_info_t);
    opal_info_set(comm->super.s_info, key, value);
    /* 5.0 shows only the keys that something has read. */
    char read_back[2];
    cb_ompi_info_get(comm->super.s_info, key, read_back, sizeof read_back);
}

#if OMPI_MAJOR_VERSION == 4
#define EVERYWHERE OPAL_PMIX_GLOBAL
#define NUMBER_TYPE OPAL_UINT32
#else
#define EVERYWHERE PMIX_GLOBAL
#define NUMBER_TYPE PMIX_UINT32
#endif

void cb_ompi_publish(uint32_t number)
{
    int error;
    OPAL_MODEX_SEND_VALUE(error, EVERYWHERE, (char *)published_key, &number, NUMBER_TYPE);
    (void)error; /* if this fails, so does the transports' own exchange */
}

cb_lookup cb_ompi_look_up(ompi_communicator_t *comm, int rank, uint32_t *number)
{
    if (!opal_pmix_collect_all_data || opal_pmix_base_async_modex)
        return CB_NOT_EXCHANGED;
    int error;
    opal_process_name_t name = ompi_group_get_proc_name(comm->c_local_group, rank);
    OPAL_MODEX_RECV_VALUE(error, published_key, &name, &number, NUMBER_TYPE);
    return error == OPAL_SUCCESS ? CB_PUBLISHED : CB_NOT_PUBLISHED;
}
