/* Where the program called MPI, found cheaply enough to ask in every barrier. */
#ifndef LS_CALL_SITE_H
#define LS_CALL_SITE_H

#include <stdint.h>

enum { LS_SITE_TEXT_SIZE = 128 };

typedef struct {
    void *return_address;
    uint32_t key; /* from the module and the offset, so the same in every process */
    char text[LS_SITE_TEXT_SIZE];
} ls_call_site;

/* Stands for calls that cannot be placed, or for which there is no room. Its key is 0. */
extern const ls_call_site ls_other_sites;

/* The innermost call from outside MPI. Never NULL, and valid until the process ends. */
const ls_call_site *ls_call_site_of_caller(void);

/* Gives every site so far its text, as in "solve (solver.c:88)". */
void ls_call_sites_describe(void);

#endif
