#include "coll_barrier/info_keys.h"

#include "coll_barrier/parameters.h"

cb_wishes cb_wishes_of_job(void)
{
    return (cb_wishes){.config = cb_parameters.config, .invalid_option = CB_OPTION_COUNT};
}

/* One pass that spares most communicators a search per key. */
static bool mentions_us(opal_info_t *info)
{
    opal_info_entry_t *entry;
    OPAL_LIST_FOREACH(entry, &info->super, opal_info_entry_t)
    if (strstr(CB_OMPI_KEY_OF(entry), "coll_barrier_"))
        return true;
    return false;
}

unsigned cb_wishes_apply(cb_wishes *wishes, opal_info_t *info)
{
    unsigned found = 0;
    if (!info || !mentions_us(info))
        return found;
    for (cb_option_id i = 0; i < CB_OPTION_COUNT; i++) {
        char text[MPI_MAX_INFO_VAL + 1];
        if (!cb_ompi_info_get(info, cb_options[i].key, text, sizeof text))
            continue;
        found |= 1U << i;
        if (!cb_config_set(&wishes->config, i, text) && wishes->invalid_option == CB_OPTION_COUNT) {
            wishes->invalid_option = (int)i;
            snprintf(wishes->invalid_text, sizeof wishes->invalid_text, "%.31s", text);
        }
    }
    /* Whoever sets a key means to use the communicator. */
    if (found && !(found & 1U << CB_WARMUP))
        wishes->config.values[CB_WARMUP] = 0;
    return found;
}

void cb_follow_keys(ompi_communicator_t *comm, unsigned keys)
{
    for (cb_option_id i = 0; keys >> i; i++) {
        char text[MPI_MAX_INFO_VAL + 1];
        if (keys >> i & 1 &&
            cb_ompi_info_get(comm->super.s_info, cb_options[i].key, text, sizeof text))
            cb_ompi_info_follow(comm, cb_options[i].key, text);
    }
}
