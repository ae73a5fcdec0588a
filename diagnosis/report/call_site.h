/* Where the program called MPI, found cheaply enough to ask in every barrier. */
#ifndef LS_CALL_SITE_H
#define LS_CALL_SITE_H

#include <stdbool.h>
#include <stdint.h>

enum { LS_SITE_FRAMES = 4, LS_SITE_TEXT_SIZE = 384 };

/* The innermost call from outside MPI, and the calls that led to it. Those tell apart the users of
 * a function that wraps the barrier. */
typedef struct ls_call_site {
    uint32_t key; /* a hash of the frames' modules and offsets, so the same in every process */
    int frame_count;
    void *return_addresses[LS_SITE_FRAMES]; /* innermost first */
    struct ls_call_site *older;
    char text[LS_SITE_TEXT_SIZE]; /* empty until the site is named */
} ls_call_site;

/* This stands for calls that cannot be placed, or for which there is no room. Its key is 0. */
extern const ls_call_site ls_other_sites;

/* The result is never NULL, and is valid until the process ends. */
const ls_call_site *ls_call_site_of_caller(void);

/* Runs the unwinder once. Its first run binds its symbols, which takes kilobytes of stack that a
 * user-level thread may not have. */
void ls_call_sites_prepare(void);

/* The start of the list of all sites so far, or NULL. */
ls_call_site *ls_newest_call_site(void);

/* Whether the site's modules are still where they were when it was first seen. */
bool ls_call_site_is_loaded(const ls_call_site *site);

#endif
