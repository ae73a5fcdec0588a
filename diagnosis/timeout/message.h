/* Writes who is missing, where they are, and where the others wait. */
#ifndef LS_MESSAGE_H
#define LS_MESSAGE_H

#include "diagnosis/timeout/question.h"

/* The findings may be in any order. `places` may be NULL, and so may each of its entries. The
 * caller frees the result, which is NULL if memory ran out. */
char *ls_describe_missing(const ls_finding *findings, char *const *places, int count);

#endif
