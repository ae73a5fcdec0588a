#include "shm_layer/topology/cache_line.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* POWER has 128-byte lines and x86 fetches 64-byte lines in pairs. A64FX reports 256. */
enum { SHORTEST_STRIDE = 128 };

static size_t line_bytes = SHORTEST_STRIDE;

__attribute__((constructor)) static void read_line_size(void)
{
    long reported = sysconf(_SC_LEVEL1_DCACHE_LINESIZE);
    if (reported > SHORTEST_STRIDE)
        line_bytes = (size_t)reported;
}

size_t ls_line_bytes(void)
{
    return line_bytes;
}

size_t ls_whole_lines(size_t bytes)
{
    return (bytes + line_bytes - 1) & ~(line_bytes - 1);
}

void *ls_allocate_lines(size_t bytes)
{
    size_t rounded = ls_whole_lines(bytes);
    void *memory = aligned_alloc(ls_line_bytes(), rounded);
    return memory ? memset(memory, 0, rounded) : NULL;
}
