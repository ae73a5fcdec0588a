#include "shm_layer/topology/cache_line.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* POWER has 128-byte lines and x86 fetches 64-byte lines in pairs. A64FX reports 256. */
enum { SHORTEST_STRIDE = 128 };

size_t ls_line_bytes(void)
{
    long reported = sysconf(_SC_LEVEL1_DCACHE_LINESIZE);
    return reported > SHORTEST_STRIDE ? (size_t)reported : SHORTEST_STRIDE;
}

size_t ls_whole_lines(size_t bytes)
{
    size_t line = ls_line_bytes();
    return (bytes + line - 1) / line * line;
}

void *ls_allocate_lines(size_t bytes)
{
    size_t rounded = ls_whole_lines(bytes);
    void *memory = aligned_alloc(ls_line_bytes(), rounded);
    return memory ? memset(memory, 0, rounded) : NULL;
}
