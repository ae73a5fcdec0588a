/* The atomic operations of the checked source, and the order that each runs with. */
#ifndef SITES_H
#define SITES_H

#include "tests/model/c11/checker.h"

typedef struct site_record {
    site at;
    int order_in_use;
    uint64_t scenarios;           /* a bit for each that came here */
    struct site_record *original; /* a header's site has a record in each file that includes it */
} site_record;

/* For the callers of ls_word_reached and ls_word_publish, until they have run. */
enum { CALLEES_ORDER = -1 };

/* Lists each site once, whether it ever runs or not. Returns their number, or -1. */
int sites_list(site_record **sites, int capacity);

void sites_begin_scenario(int number);

/* The next operation counts as this site's. */
void site_call(site_record *caller);

uint32_t site_run(site_record *record, const volatile void *word, size_t bytes, uint32_t operand);

#endif
