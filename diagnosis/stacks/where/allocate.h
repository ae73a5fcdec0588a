/* Memory for lockstep-where, which has nothing to save and so ends when there is none left. */
#ifndef LS_WHERE_ALLOCATE_H
#define LS_WHERE_ALLOCATE_H

#include <stddef.h>

/* Takes the result of an allocation, and returns it unless it is NULL. */
void *must_have(void *allocated);

/* Returns the array, with room for one more item after the `count` that it holds. */
void *with_room(void *array, size_t count, size_t item_bytes);

/* These return a new string. */
__attribute__((format(printf, 1, 2))) char *formatted(const char *format, ...);
char *printable(const char *text);

#endif
