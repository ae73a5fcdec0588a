/* The record that each process publishes through the launcher during start-up. */
#ifndef CB_MODEX_H
#define CB_MODEX_H

#include "coll_barrier/component/ompi.h"
#include "hybrid/levels/observer.h"

typedef struct {
    uint32_t signature; /* what decides whether a rank takes part at all */
    uint32_t has_contact;
    uint64_t host; /* a hash of the host's name */
    ls_contact contact;
} cb_modex_record;

static inline uint64_t cb_process_number(opal_process_name_t name)
{
    return (uint64_t)name.jobid << 32 | name.vpid;
}

void cb_modex_publish(uint32_t signature);

/* Returns false if the process has published none. Unless the launcher has collected all records,
 * it may wait for the process. */
bool cb_modex_look_up(uint64_t process, cb_modex_record *record);

/* The launcher's own number for the node of a process of this job. Returns false if it has none. */
bool cb_modex_node_of(opal_process_name_t name, uint32_t *node);

#endif
