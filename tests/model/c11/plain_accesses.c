/* The checked files are compiled for ThreadSanitizer, which makes each plain access a call. These
 * take the place of its library and pass the accesses to the checker. */
#include "tests/model/c11/checker.h"

#define HOOK(name, symbol, ...)                                                                    \
    void name(__VA_ARGS__) __asm__("__tsan_" #symbol);                                             \
    void name(__VA_ARGS__)

#define ACCESS(symbol, bytes, writes)                                                              \
    HOOK(on_##symbol, symbol, const void *address)                                                 \
    {                                                                                              \
        checker_plain_access(address, bytes, writes);                                              \
    }
#define ACCESSES(bytes)                                                                            \
    ACCESS(read##bytes, bytes, false)                                                              \
    ACCESS(write##bytes, bytes, true)                                                              \
    ACCESS(unaligned_read##bytes, bytes, false)                                                    \
    ACCESS(unaligned_write##bytes, bytes, true)

ACCESSES(1)
ACCESSES(2)
ACCESSES(4)
ACCESSES(8)
ACCESSES(16)

HOOK(on_read_range, read_range, const void *address, size_t bytes)
{
    checker_plain_access(address, bytes, false);
}

HOOK(on_write_range, write_range, const void *address, size_t bytes)
{
    checker_plain_access(address, bytes, true);
}

HOOK(on_init, init, void)
{
}

HOOK(on_entry, func_entry, const void *caller)
{
    (void)caller;
}

HOOK(on_return, func_exit, void)
{
}

/* The linker sends memset and memcpy here. Newer Clangs call them by ThreadSanitizer's names. */
void *real_memset(void *to, int value, size_t bytes) __asm__("__real_memset");
void *real_memcpy(void *to, const void *from, size_t bytes) __asm__("__real_memcpy");
void *on_memset(void *to, int value, size_t bytes) __asm__("__wrap_memset");
void *on_memcpy(void *to, const void *from, size_t bytes) __asm__("__wrap_memcpy");
void *on_renamed_memset(void *to, int value, size_t bytes) __asm__("__tsan_memset");
void *on_renamed_memcpy(void *to, const void *from, size_t bytes) __asm__("__tsan_memcpy");

void *on_memset(void *to, int value, size_t bytes)
{
    checker_plain_access(to, bytes, true);
    return real_memset(to, value, bytes);
}

void *on_memcpy(void *to, const void *from, size_t bytes)
{
    checker_plain_access(from, bytes, false);
    checker_plain_access(to, bytes, true);
    return real_memcpy(to, from, bytes);
}

void *on_renamed_memset(void *to, int value, size_t bytes)
{
    return on_memset(to, value, bytes);
}

void *on_renamed_memcpy(void *to, const void *from, size_t bytes)
{
    return on_memcpy(to, from, bytes);
}
