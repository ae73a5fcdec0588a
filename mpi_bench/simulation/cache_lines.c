#include "mpi_bench/simulation/cache_lines.h"

#include "mpi_bench/simulation/machine.h"

#include <math.h>
#include <simgrid/actor.h>
#include <simgrid/engine.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>

enum { LINE_BYTES = 64, MOST_MAPPINGS = 32 * MOST_SIMULATED_CORES };

typedef struct {
    uint64_t holders; /* a bit for each core that has a copy */
    double stores_end;
} line;

/* Each rank maps a chunk at an address of its own, so the file and the offset in it tell which
 * lines are the same. */
typedef struct {
    uintptr_t base;
    size_t bytes;
    ino_t file;
    off_t offset;
    line *lines;
} mapping;

static mapping mappings[MOST_MAPPINGS];
static int mapping_count;
static double transfer;
static long transfers;

void cache_lines_enable(double transfer_time)
{
    transfer = transfer_time;
}

long cache_lines_transfers(void)
{
    return transfers;
}

static uint64_t own_bit(void)
{
    return UINT64_C(1) << sg_actor_self_get_pid() % MOST_SIMULATED_CORES;
}

/* NULL for memory that is a rank's own. */
static line *line_at(const volatile void *address)
{
    for (int i = 0; i < mapping_count; i++) {
        uintptr_t offset = (uintptr_t)address - mappings[i].base;
        if (offset < mappings[i].bytes)
            return &mappings[i].lines[offset / LINE_BYTES];
    }
    return NULL;
}

static double start_transfer(const line *moved)
{
    transfers++;
    return fmax(simgrid_get_clock(), moved->stores_end) + transfer;
}

void cache_lines_load(const volatile void *address)
{
    line *read = line_at(address);
    if (!read || read->holders & own_bit())
        return;
    machine_sleep_until(start_transfer(read));
    read->holders |= own_bit();
}

void cache_lines_store(const volatile void *address)
{
    line *written = line_at(address);
    if (!written || written->holders == own_bit())
        return;
    written->stores_end = start_transfer(written);
    machine_sleep_until(written->stores_end);
    written->holders = own_bit();
}

static void add_mapping(void *base, size_t bytes, ino_t file, off_t offset)
{
    line *lines = NULL;
    for (int i = 0; i < mapping_count; i++)
        if (mappings[i].file == file && mappings[i].offset == offset && mappings[i].bytes == bytes)
            lines = mappings[i].lines;
    if (!lines)
        lines = calloc(bytes / LINE_BYTES + 1, sizeof *lines);
    if (!lines || mapping_count == MOST_MAPPINGS)
        machine_fail("no room to follow another chunk of shared memory");
    mappings[mapping_count++] = (mapping){(uintptr_t)base, bytes, file, offset, lines};
}

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker fixes these names */
void *__real_mmap(void *wanted, size_t bytes, int protection, int flags, int file, off_t offset);
int __real_munmap(void *base, size_t bytes);

void *__wrap_mmap(void *wanted, size_t bytes, int protection, int flags, int file, off_t offset)
{
    void *base = __real_mmap(wanted, bytes, protection, flags, file, offset);
    struct stat status;
    if (transfer > 0 && base != MAP_FAILED && (flags & MAP_SHARED) && fstat(file, &status) == 0)
        add_mapping(base, bytes, status.st_ino, offset);
    return base;
}

int __wrap_munmap(void *base, size_t bytes)
{
    for (int i = 0; i < mapping_count; i++)
        if (mappings[i].base == (uintptr_t)base)
            mappings[i].bytes = 0;
    return __real_munmap(base, bytes);
}
/* NOLINTEND(bugprone-reserved-identifier) */
