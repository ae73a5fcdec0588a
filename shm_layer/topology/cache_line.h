#ifndef LS_CACHE_LINE_H
#define LS_CACHE_LINE_H

#include <stddef.h>

/* The distance that keeps two words from sharing a line, or a prefetched pair of lines. */
size_t ls_line_bytes(void);

size_t ls_whole_lines(size_t bytes);

/* Zeroed memory that shares no line with anything else. Release it with free. */
void *ls_allocate_lines(size_t bytes);

/* Tells the core that this is a polling loop. */
static inline void ls_relax(void)
{
#if defined(__x86_64__) || defined(__i386__)
    __builtin_ia32_pause();
#elif defined(__aarch64__)
    __asm__ volatile("isb"); /* yield does nothing on most server cores */
#elif defined(__powerpc64__)
    __asm__ volatile("or 1,1,1\n\tor 2,2,2"); /* drop and restore the SMT priority */
#endif
}

#endif
