#include "coll_barrier/component/modex.h"

#include "coll_barrier/common/front.h"
#include "coll_barrier/common/observers.h"
#include "hybrid/setup/text.h"

#include <limits.h>
#include <unistd.h>

/* The key names the record's format, so that other releases take each other for stock. */
#define KEY "lockstep.coll_barrier.2"

void cb_modex_publish(uint32_t signature)
{
    char host[HOST_NAME_MAX + 1] = "";
    gethostname(host, sizeof host - 1);
    cb_modex_record record = {.signature = signature,
                              .host = ls_hash(LS_HASH_START, host, strlen(host))};
    record.has_contact = cb_timeout_own_contact(&record.contact);
    int error;
    OPAL_MODEX_SEND_STRING(error, CB_OMPI_MODEX(GLOBAL), KEY, &record, sizeof record);
    (void)error; /* if this fails, so does the transports' own exchange */
}

bool cb_modex_look_up(uint64_t process, cb_modex_record *record)
{
    opal_process_name_t name = {.jobid = (opal_jobid_t)(process >> 32),
                                .vpid = (opal_vpid_t)process};
    uint8_t *data = NULL;
    size_t bytes = 0;
    int error;
    OPAL_MODEX_RECV_STRING(error, KEY, &name, &data, &bytes);
    bool found = error == OPAL_SUCCESS && data && bytes == sizeof *record;
    if (found)
        memcpy(record, data, sizeof *record);
    free(data);
    return found;
}

bool cb_modex_node_of(opal_process_name_t name, uint32_t *node)
{
    int error;
    OPAL_MODEX_RECV_VALUE_OPTIONAL(error, CB_OMPI_MODEX(NODEID), &name, &node, CB_OMPI_UINT32);
    return error == OPAL_SUCCESS;
}

bool cb_front_look_up_contact(uint64_t process, ls_contact *contact)
{
    cb_modex_record record;
    if (!cb_modex_look_up(process, &record) || !record.has_contact)
        return false;
    *contact = record.contact;
    return true;
}
