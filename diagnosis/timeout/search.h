/* Puts a question to many ranks over a tree. Each rank that is asked gets a list that starts with
 * itself, answers for itself, and passes the rest on in three branches. The list holds the
 * contacts, so only the first asker looks any up. Nothing here calls MPI, and all of it blocks. */
#ifndef LS_SEARCH_H
#define LS_SEARCH_H

#include "diagnosis/timeout/question.h"

/* The members of a barrier, as the asker knows them. */
typedef struct {
    int size;
    bool (*look_up)(const void *context, int member, ls_contact *contact);
    const void *context;
} ls_members;

/* Returns a member that has not been asked yet. It has no port if the look-up fails. */
ls_finding ls_finding_for(const ls_members *members, int member);

/* Asks for the presence of those in the list, which must include the asker, and reorders it. */
void ls_search(const ls_question *question, ls_finding *findings, int count);

/* Looks all members up and asks them. The caller frees the result. NULL if memory ran out. */
ls_finding *ls_search_all(const ls_question *question, const ls_members *members);

/* Finds out where the ranks are, after a search has given their presence. One rank on each host
 * starts the stack reader. This reorders the list, and gives each entry a text that the caller
 * frees, or leaves it NULL. */
void ls_search_places(int asker, ls_finding *findings, char **places, int count);

/* The listener's side of a question. */
void ls_serve_search(int socket, const ls_question *question);

#endif
