/* Info keys, which override the parameters for one communicator or persistent request. */
#ifndef CB_INFO_KEYS_H
#define CB_INFO_KEYS_H

#include "coll_barrier/config.h"
#include "coll_barrier/ompi.h"

typedef struct {
    cb_config config;
    int invalid_option; /* the first key with a bad value, or CB_OPTION_COUNT */
    char invalid_text[32];
} cb_wishes;

/* What the parameters alone ask for. */
cb_wishes cb_wishes_of_job(void);

/* Applies the keys found. Returns a bit for each of them, by option. */
unsigned cb_wishes_apply(cb_wishes *wishes, opal_info_t *info);

/* Has Open MPI tell us when one of these keys is set again. */
void cb_follow_keys(ompi_communicator_t *comm, unsigned keys);

#endif
