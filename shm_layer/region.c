#include "shm_layer/region.h"

#include "shm_layer/episode.h"
#include "shm_layer/topology/cache_line.h"

#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

enum { SMALLEST_CHUNK = 16384, BUCKETS = 512, SIZE_CLASSES = 192, SPINS_PER_YIELD = 64 };

/* Processes map the chunks at different addresses, so a block's place is a chunk and an offset in
 * it. The header lies at place 0, so that value can end a list. */
typedef uint32_t place;
enum { CHUNK_BITS = 7, OFFSET_UNIT = 128 };
#define LARGEST_CHUNK ((size_t)OFFSET_UNIT << (32 - CHUNK_BITS))

typedef struct {
    uint64_t key;
    place self, next;
    uint32_t size_class;
    int32_t members, joined;
    atomic_int left;
} block;

_Static_assert(sizeof(block) + LS_SLOT_HEAD_BYTES <= OFFSET_UNIT, "the head must fit in a line");

/* The start of the region. Its lock guards the other fields, and each process's mappings. */
typedef struct {
    ls_word lock;
    uint8_t chunk_count;
    bool fixed;
    /* Once the region has failed to grow, it counts as full for good: a slot that one member was
     * refused must not be granted to the next. */
    bool full;
    place free_blocks[SIZE_CLASSES];
    place awaiting_members[BUCKETS];
    uint64_t used; /* of the last chunk */
    uint64_t chunk_ends[LS_MOST_CHUNKS];
} header;

static header *header_of(const ls_region *region)
{
    return (header *)region->chunks[0];
}

static block *block_at(const ls_region *region, place at)
{
    return (block *)(region->chunks[at % LS_MOST_CHUNKS] +
                     (size_t)(at >> CHUNK_BITS) * OFFSET_UNIT);
}

static void lock(header *shared)
{
    /* Acquire order shows us what the last holder wrote, and what it had seen. */
    for (unsigned spins = 1; atomic_exchange_explicit(&shared->lock, 1, memory_order_acquire);)
        while (atomic_load_explicit(&shared->lock, memory_order_relaxed))
            if (spins++ % SPINS_PER_YIELD)
                ls_relax();
            else
                sched_yield();
}

static void unlock(header *shared)
{
    ls_word_publish(&shared->lock, 0);
}

static size_t whole_pages(size_t bytes)
{
    size_t page = (size_t)sysconf(_SC_PAGESIZE);
    return (bytes + page - 1) / page * page;
}

static uint64_t chunk_start(const header *shared, int chunk)
{
    return chunk ? shared->chunk_ends[chunk - 1] : 0;
}

static int map_next(ls_region *region, uint64_t start, uint64_t end)
{
    void *chunk = mmap(NULL, end - start, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_POPULATE,
                       region->descriptor, (off_t)start);
    if (chunk == MAP_FAILED)
        return errno;
    region->chunks[region->mapped++] = chunk;
    return 0;
}

static int map_new_chunks(ls_region *region)
{
    const header *shared = header_of(region);
    int error = 0;
    while (!error && region->mapped < shared->chunk_count)
        error = map_next(region, chunk_start(shared, region->mapped),
                         shared->chunk_ends[region->mapped]);
    return error;
}

bool ls_file_size_allowed(size_t bytes)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_FSIZE, &limit) || bytes <= limit.rlim_cur)
        return true;
    errno = EFBIG;
    return false;
}

/* Reserving every page now turns a later SIGBUS into an error here. */
static int extend(ls_region *region, uint64_t start, uint64_t end)
{
    if (!ls_file_size_allowed(end))
        return errno;
    int error;
    do
        error = posix_fallocate(region->descriptor, (off_t)start, (off_t)(end - start));
    while (error == EINTR);
    return error ? error : map_next(region, start, end);
}

static int make_room(ls_region *region, size_t bytes)
{
    header *shared = header_of(region);
    uint64_t end = shared->chunk_ends[shared->chunk_count - 1];
    if (bytes <= end - chunk_start(shared, shared->chunk_count - 1) - shared->used)
        return 0;
    size_t growth = end / 8 > SMALLEST_CHUNK ? end / 8 : SMALLEST_CHUNK;
    growth = whole_pages(bytes > growth ? bytes : growth);
    if (shared->fixed || shared->chunk_count == LS_MOST_CHUNKS || growth > LARGEST_CHUNK)
        return ENOSPC;
    int error = extend(region, end, end + growth);
    if (!error) {
        shared->chunk_ends[shared->chunk_count++] = end + growth;
        shared->used = 0;
    }
    return error;
}

/* Free blocks are kept by size class: one for each size up to 16 lines, then eight per doubling. */
static size_t lines_of_class(uint32_t size_class)
{
    return size_class < 16 ? size_class : (size_t)(8 + size_class % 8) << (size_class / 8 - 1);
}

static int allocate(ls_region *region, size_t body_bytes, block **result)
{
    header *shared = header_of(region);
    size_t line = ls_line_bytes();
    uint32_t size_class = 1;
    while (size_class < SIZE_CLASSES && lines_of_class(size_class) * line < line + body_bytes)
        size_class++;
    if (size_class == SIZE_CLASSES)
        return ENOSPC;
    size_t bytes = lines_of_class(size_class) * line;
    place at = shared->free_blocks[size_class];
    if (at) {
        shared->free_blocks[size_class] = block_at(region, at)->next;
        memset(block_at(region, at), 0, line + body_bytes);
    } else {
        int error = make_room(region, bytes);
        if (error)
            return error;
        at = (place)(shared->used / OFFSET_UNIT << CHUNK_BITS | (shared->chunk_count - 1U));
        shared->used += bytes;
    }
    *result = block_at(region, at);
    (*result)->self = at;
    (*result)->size_class = size_class;
    return 0;
}

int ls_region_create(ls_region *region)
{
    *region = (ls_region){.descriptor = memfd_create("lockstep", MFD_CLOEXEC)};
    if (region->descriptor < 0)
        return errno;
    size_t bytes = whole_pages(SMALLEST_CHUNK);
    int error = fchmod(region->descriptor, S_IRUSR | S_IWUSR) ? errno : extend(region, 0, bytes);
    if (error) {
        close(region->descriptor);
        return error;
    }
    header *shared = header_of(region);
    shared->chunk_ends[shared->chunk_count++] = bytes;
    shared->used = ls_whole_lines(sizeof *shared);
    return 0;
}

int ls_region_attach(ls_region *region, int descriptor)
{
    *region = (ls_region){.descriptor = descriptor};
    int error = map_next(region, 0, whole_pages(SMALLEST_CHUNK));
    if (error)
        close(descriptor);
    return error;
}

int ls_region_fix_size(ls_region *region, size_t spare_bytes)
{
    header *shared = header_of(region);
    lock(shared);
    int error = map_new_chunks(region);
    if (!error)
        error = make_room(region, spare_bytes);
    shared->fixed = true;
    unlock(shared);
    return error;
}

void ls_region_close_descriptor(ls_region *region)
{
    if (region->mapped && region->descriptor >= 0)
        close(region->descriptor);
    region->descriptor = -1;
}

void ls_region_close(ls_region *region)
{
    ls_region_close_descriptor(region);
    for (int chunk = region->mapped - 1; chunk >= 0; chunk--) {
        const header *shared = header_of(region);
        munmap(region->chunks[chunk], shared->chunk_ends[chunk] - chunk_start(shared, chunk));
    }
    region->mapped = 0;
}

static int join_locked(ls_region *region, const ls_slot_request *request, void **slot)
{
    header *shared = header_of(region);
    place *link = &shared->awaiting_members[(request->key ^ request->key >> 32) % BUCKETS];
    while (*link && block_at(region, *link)->key != request->key)
        link = &block_at(region, *link)->next;
    bool first = !*link;
    block *found = first ? NULL : block_at(region, *link);
    if (first) {
        if (shared->full || allocate(region, request->body_bytes, &found)) {
            shared->full = true;
            return ENOSPC;
        }
        found->key = request->key;
        found->members = request->members;
        *link = found->self;
    }
    if (++found->joined == found->members)
        *link = found->next;
    *slot = found + 1;
    if (request->on_joining)
        request->on_joining(*slot, first, request->context);
    return 0;
}

int ls_region_join(ls_region *region, const ls_slot_request *request, void **slot)
{
    *slot = NULL;
    lock(header_of(region));
    int error = map_new_chunks(region) ? ENOMEM : join_locked(region, request, slot);
    unlock(header_of(region));
    return error;
}

void ls_region_leave(ls_region *region, void *slot)
{
    block *leaving = (block *)slot - 1;
    int members = leaving->members; /* once we have left, the slot may be another's */
    /* Release order puts our last look at the slot before its reuse. With acquire order, the last
     * to leave hands that on through the lock. */
    if (atomic_fetch_add_explicit(&leaving->left, 1, memory_order_acq_rel) + 1 < members)
        return;
    header *shared = header_of(region);
    lock(shared);
    leaving->next = shared->free_blocks[leaving->size_class];
    shared->free_blocks[leaving->size_class] = leaving->self;
    unlock(shared);
}

void *ls_slot_body(void *slot)
{
    return (char *)((block *)slot - 1) + ls_line_bytes();
}
