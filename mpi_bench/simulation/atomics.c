/* Under -fsanitize=thread, the compiler turns each memory access of the library into a call to
 * one of these. They carry out the atomic ones and charge them to the model of cache lines, so the
 * library's source needs no change. Ranks take turns, so plain accesses do here. */
#include "mpi_bench/simulation/cache_lines.h"

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

/* NOLINTBEGIN(bugprone-reserved-identifier, bugprone-macro-parentheses, misc-unused-parameters) */
#pragma GCC diagnostic ignored "-Wunused-parameter"

#define UPDATE(bits, name, result)                                                                 \
    uint##bits##_t __tsan_atomic##bits##_##name(uint##bits##_t *word, uint##bits##_t value,        \
                                                int order)                                         \
    {                                                                                              \
        cache_lines_store(word);                                                                   \
        uint##bits##_t old = *word;                                                                \
        *word = result;                                                                            \
        return old;                                                                                \
    }

#define COMPARE_EXCHANGE(bits, strength)                                                           \
    bool __tsan_atomic##bits##_compare_exchange_##strength(                                        \
        uint##bits##_t *word, uint##bits##_t *expected, uint##bits##_t value, int order,           \
        int failure_order)                                                                         \
    {                                                                                              \
        uint##bits##_t wanted = *expected;                                                         \
        *expected = __tsan_atomic##bits##_compare_exchange_val(word, wanted, value, order, order); \
        return *expected == wanted;                                                                \
    }

#define ATOMICS(bits)                                                                              \
    uint##bits##_t __tsan_atomic##bits##_load(const uint##bits##_t *word, int order)               \
    {                                                                                              \
        cache_lines_load(word);                                                                    \
        return *word;                                                                              \
    }                                                                                              \
    void __tsan_atomic##bits##_store(uint##bits##_t *word, uint##bits##_t value, int order)        \
    {                                                                                              \
        cache_lines_store(word);                                                                   \
        *word = value;                                                                             \
    }                                                                                              \
    UPDATE(bits, exchange, value)                                                                  \
    UPDATE(bits, fetch_add, old + value)                                                           \
    UPDATE(bits, fetch_sub, old - value)                                                           \
    UPDATE(bits, fetch_and, (old & value))                                                         \
    UPDATE(bits, fetch_or, old | value)                                                            \
    UPDATE(bits, fetch_xor, old ^ value)                                                           \
    uint##bits##_t __tsan_atomic##bits##_compare_exchange_val(                                     \
        uint##bits##_t *word, uint##bits##_t wanted, uint##bits##_t value, int order,              \
        int failure_order)                                                                         \
    {                                                                                              \
        cache_lines_store(word);                                                                   \
        uint##bits##_t old = *word;                                                                \
        *word = old == wanted ? value : old;                                                       \
        return old;                                                                                \
    }                                                                                              \
    COMPARE_EXCHANGE(bits, strong)                                                                 \
    COMPARE_EXCHANGE(bits, weak)

ATOMICS(8)
ATOMICS(16)
ATOMICS(32)
ATOMICS(64)

/* The rest cost nothing: every access is complete before the next begins. */
#define IGNORED(name)                                                                              \
    void __tsan_##name(void)                                                                       \
    {                                                                                              \
    }
#define IGNORED_SIZES(name)                                                                        \
    IGNORED(name##1) IGNORED(name##2) IGNORED(name##4) IGNORED(name##8) IGNORED(name##16)

IGNORED(init)
IGNORED(func_entry)
IGNORED(func_exit)
IGNORED(atomic_signal_fence)
IGNORED(atomic_thread_fence)
IGNORED(read_range)
IGNORED(write_range)
IGNORED_SIZES(read)
IGNORED_SIZES(write)
IGNORED_SIZES(unaligned_read)
IGNORED_SIZES(unaligned_write)

/* Clang 16 and later call these in place of the C library's. */
void *__tsan_memcpy(void *to, const void *from, size_t bytes)
{
    return memcpy(to, from, bytes);
}

void *__tsan_memmove(void *to, const void *from, size_t bytes)
{
    return memmove(to, from, bytes);
}

void *__tsan_memset(void *to, int value, size_t bytes)
{
    return memset(to, value, bytes);
}
/* NOLINTEND(bugprone-reserved-identifier, bugprone-macro-parentheses, misc-unused-parameters) */
