/* Comes before every checked file, and sends its atomic operations to the checker. An operation
 * that is missing here becomes a call into ThreadSanitizer, and so fails to link. */
#ifndef ATOMICS_H
#define ATOMICS_H

#include "tests/model/c11/sites.h"

#include <stdatomic.h>

#define SITE(name, kind, order)                                                                    \
    ({                                                                                             \
        static site_record site_here = {                                                           \
            {__FILE__, __func__, name, __LINE__, kind, order}, order, 0, NULL};                    \
        static site_record *site_entry __attribute__((used, section("atomic_sites"))) =            \
            &site_here;                                                                            \
        &site_here;                                                                                \
    })
#define RUN(name, kind, word, operand, order)                                                      \
    site_run(SITE(name, kind, order), word, sizeof *(word), (uint32_t)(operand))

#undef atomic_init
#undef atomic_load
#undef atomic_load_explicit
#undef atomic_store
#undef atomic_store_explicit
#undef atomic_exchange
#undef atomic_exchange_explicit
#undef atomic_fetch_add
#undef atomic_fetch_add_explicit
#undef atomic_thread_fence

/* A plain write: the comma drops _Atomic from the type. */
#define atomic_init(word, value) (*(__typeof__((void)0, *(word)) *)(word) = (value))
#define AS_TYPE_OF(word, value) ({ (__typeof__((void)0, *(word)))(value); })

#define atomic_load_explicit(word, order) AS_TYPE_OF(word, RUN("load", LOAD, word, 0, order))
#define atomic_store_explicit(word, value, order) (void)RUN("store", STORE, word, value, order)
#define atomic_exchange_explicit(word, value, order)                                               \
    AS_TYPE_OF(word, RUN("exchange", EXCHANGE, word, value, order))
#define atomic_fetch_add_explicit(word, value, order)                                              \
    AS_TYPE_OF(word, RUN("fetch_add", ADD, word, value, order))
#define atomic_thread_fence(order) (void)site_run(SITE("fence", FENCE, order), NULL, 4, 0)

#define atomic_load(word) atomic_load_explicit(word, memory_order_seq_cst)
#define atomic_store(word, value) atomic_store_explicit(word, value, memory_order_seq_cst)
#define atomic_exchange(word, value) atomic_exchange_explicit(word, value, memory_order_seq_cst)
#define atomic_fetch_add(word, value) atomic_fetch_add_explicit(word, value, memory_order_seq_cst)

#include "shm_layer/episode.h"

/* These two serve many protocols, so each call is a site of its own. */
#define ls_word_reached(word, target)                                                              \
    (site_call(SITE("ls_word_reached", LOAD, CALLEES_ORDER)), ls_word_reached(word, target))
#define ls_word_publish(word, value)                                                               \
    (site_call(SITE("ls_word_publish", STORE, CALLEES_ORDER)), ls_word_publish(word, value))

#endif
