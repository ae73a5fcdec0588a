/* The memory that a node's ranks share. It grows as barriers take slots from it. It has no name in
 * any file system, so it cannot collide, be planted or outlive its users, and it takes no room in
 * /dev/shm. */
#ifndef LS_REGION_H
#define LS_REGION_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Each chunk adds an eighth or more, so these reach far beyond any node's memory. */
enum { LS_MOST_CHUNKS = 128 };

/* One process's view of the region. */
typedef struct {
    int descriptor;
    int mapped; /* chunks; 0 when the region is not open */
    char *chunks[LS_MOST_CHUNKS];
} ls_region;

/* Growing a file past the process's limit would raise SIGXFSZ. False sets errno. */
bool ls_file_size_allowed(size_t bytes);

/* These return 0 or an errno value. Attaching takes over the descriptor, even if it fails. */
int ls_region_create(ls_region *region);
int ls_region_attach(ls_region *region, int descriptor);

/* Grows the region for the last time, to have so many bytes free. Returns 0 or an errno value. */
int ls_region_fix_size(ls_region *region, size_t spare_bytes);

/* A process that has joined a slot of a region of fixed size needs its descriptor no more. */
void ls_region_close_descriptor(ls_region *region);

/* Closing waits for nobody: the memory stays valid for the peers that still map it. */
void ls_region_close(ls_region *region);

/* A slot starts with this many bytes for its users, and its body follows on the next line. */
enum { LS_SLOT_HEAD_BYTES = 96 };

typedef struct {
    uint64_t key; /* may be used again once all the members have joined */
    int members;
    size_t body_bytes; /* the first to join decides */
    /* This function, if given, runs while nobody else can join. The first to join finds the slot
     * zeroed. */
    void (*on_joining)(void *slot, bool first, void *context);
    void *context;
} ls_slot_request;

/* Finds the slot of that key, or makes it. Returns 0, or ENOSPC for all the members alike if the
 * region cannot grow, or another errno value for the caller alone. */
int ls_region_join(ls_region *region, const ls_slot_request *request, void **slot);

/* The slot is reused once all its members have joined and left. */
void ls_region_leave(ls_region *region, void *slot);

void *ls_slot_body(void *slot);

#endif
