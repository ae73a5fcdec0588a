/* Lets the ranks that want the same search make only one between them.
 *
 * The members form a tree under member 0. A rank asks each of its ancestors in turn for the right
 * to search, and an ancestor grants that to one asker at a time. So one rank gets past the root. It
 * searches, and hands the result back to the ancestors, who pass it on to those that they held
 * back. A grant lasts as long as its connection, so a rank that dies blocks nobody. An ancestor
 * need not have entered the barrier, and one that does not answer is skipped. */
#ifndef LS_SHARING_H
#define LS_SHARING_H

#include "diagnosis/timeout/search.h"

/* A member that was not found to have arrived. */
typedef struct {
    int32_t member;
    int32_t presence;
} ls_missing_member;

/* The caller frees both lists. Both are NULL if the search was called off or memory ran out. */
typedef struct {
    ls_missing_member *missing; /* by rising member */
    int missing_count;
    ls_finding *findings; /* of all members; NULL unless this very call has searched */
    bool was_alone;       /* the root made sure that no other rank searched meanwhile */
} ls_shared_result;

/* Gives the result of a search that began after this call did. The function, which may be NULL, is
 * asked after each wait whether the result is still needed. */
ls_shared_result ls_search_shared(const ls_question *question, const ls_members *members,
                                  bool (*is_needed)(const void *members_context));

/* The ancestor's side. */
void ls_serve_sharing(int socket, const ls_question *question);

#endif
