/* A barrier that may fail, and then fails for all. It passes only if every participant comes with
 * the same key before one of them has lost patience. One word decides, so all see the same outcome,
 * even those who come later. It orders no other memory. */
#ifndef LS_TRY_BARRIER_H
#define LS_TRY_BARRIER_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

/* It starts as zero. After passing it can be tried again, and after failing it always fails. */
typedef _Atomic uint64_t ls_try_word;

_Static_assert(ATOMIC_LLONG_LOCK_FREE == 2, "the word is shared between processes");

enum { LS_MOST_TRYING = 1023 };

/* Spins, for up to about `patience` nanoseconds. */
bool ls_try_barrier(ls_try_word *word, int participants, uint64_t key, int64_t patience);

#endif
