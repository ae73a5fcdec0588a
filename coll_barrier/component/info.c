#include "coll_barrier/component/info.h"

#include "coll_barrier/common/observers.h"
#include "coll_barrier/component/startup.h"
#include "coll_barrier/parameters/parameters.h"

_Atomic unsigned cb_info_changes;

/* This one pass spares most communicators a search per key. */
static bool mentions_us(opal_info_t *info)
{
    opal_info_entry_t *entry;
    OPAL_LIST_FOREACH(entry, &info->super, opal_info_entry_t)
    {
        const char *key = cb_ompi_key_of(entry);
        if (*key == *CB_PREFIX && strncmp(key, CB_PREFIX, sizeof CB_PREFIX - 1) == 0)
            return true;
    }
    return false;
}

unsigned cb_info_apply(opal_info_t *info, cb_options *options)
{
    unsigned found = 0;
    if (!info || !mentions_us(info))
        return found;
    for (int i = 0; i < CB_OPTION_COUNT; i++) {
        char text[MPI_MAX_INFO_VAL + 1];
        if (cb_ompi_info_get(info, cb_option_table[i].key, text, sizeof text)) {
            found |= 1U << i;
            cb_options_set(options, i, text);
        }
    }
    return found;
}

void cb_info_expect_timeout(ompi_communicator_t *comm)
{
    cb_outranked_say(comm);
    cb_timeout_expect(ompi_group_have_remote_peers(comm->c_local_group));
}

/* NOLINTNEXTLINE(readability-non-const-parameter): Open MPI fixes the signature */
static cb_ompi_text *note_change(opal_infosubscriber_t *comm, cb_ompi_text *key,
                                 cb_ompi_text *value)
{
    if (!value || !*value)
        return NULL;
    cb_info_changes++;
    cb_options options = cb_parameters.options;
    if (strcmp(key, cb_option_table[CB_TIMEOUT].key) == 0 &&
        cb_options_set(&options, CB_TIMEOUT, value) && options.values.timeout)
        cb_info_expect_timeout((ompi_communicator_t *)comm);
    return value;
}

void cb_info_follow(ompi_communicator_t *comm, unsigned options)
{
    for (int i = 0; options >> i; i++) {
        char text[MPI_MAX_INFO_VAL + 1] = "";
        const char *key = cb_option_table[i].key;
        if (!(options >> i & 1))
            continue;
        cb_ompi_info_get(comm->super.s_info, key, text, sizeof text);
        opal_infosubscribe_subscribe(&comm->super, (cb_ompi_text *)key, text, note_change);
    }
}

/* A list of subscribers costs each communicator time and 300 bytes, so the first one lends its list
 * to all the others. */
static unsigned follow_long_key(ompi_communicator_t *comm)
{
    static _Atomic(opal_list_t *) lent;
    if (!CB_OMPI_DROPS_LONG_KEYS)
        return 0;
    const char *key = cb_option_table[CB_TIMEOUT_ACTION].key;
    opal_hash_table_t *table = &comm->super.s_subscriber_table;
    opal_list_t *subscribers = lent;
    if (subscribers) {
        opal_hash_table_set_value_ptr(table, key, strlen(key), subscribers);
    } else {
        cb_info_follow(comm, 1U << CB_TIMEOUT_ACTION);
        opal_hash_table_get_value_ptr(table, key, strlen(key), (void **)&subscribers);
        lent = subscribers;
    }
    OBJ_RETAIN(subscribers);
    return 1U << CB_TIMEOUT_ACTION;
}

unsigned cb_info_follow_from_the_start(ompi_communicator_t *comm)
{
    unsigned timeout = comm == MPI_COMM_WORLD || *cb_outranked_by ? 1U << CB_TIMEOUT : 0;
    cb_info_follow(comm, timeout);
    return timeout | follow_long_key(comm);
}

void cb_info_show(ompi_communicator_t *comm, const char *key, const char *value)
{
    if (!comm->super.s_info)
        comm->super.s_info = OBJ_NEW(opal_info_t);
    opal_info_set(comm->super.s_info, key, value);
    char read_back[2];
    if (CB_OMPI_HIDES_UNREAD_KEYS)
        cb_ompi_info_get(comm->super.s_info, key, read_back, sizeof read_back);
}
