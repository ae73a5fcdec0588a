/* Memory shared by the processes of a node. A segment has no name in any file system, so it
 * cannot collide, be planted, or outlive its users, and it takes no room in /dev/shm. */
#ifndef LS_SEGMENT_H
#define LS_SEGMENT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A quarter of Linux's default limit on mappings. The rest is left to the program. */
enum { LS_SEGMENT_LIMIT = 16384 };

typedef struct {
    void *base; /* NULL when nothing is mapped */
    size_t bytes;
} ls_segment;

/* What a peer needs to attach. It is good until the creator withdraws it. */
typedef struct {
    uint64_t device;
    uint64_t inode;
    uint64_t bytes; /* 0 when nothing is offered */
    int32_t process;
    int32_t descriptor;
} ls_segment_handle;

/* Growing a file past the process's limit would raise SIGXFSZ. False sets errno. */
bool ls_file_size_allowed(size_t bytes);

/* These return 0 or an errno value. */
int ls_segment_create(ls_segment *segment, size_t bytes, ls_segment_handle *handle);
int ls_segment_attach(ls_segment *segment, const ls_segment_handle *handle);

/* For the creator, once all have attached. From then on the segment holds no descriptor. */
void ls_segment_close_handle(ls_segment_handle *handle);

/* Local: the memory stays valid for the peers that still map it. */
void ls_segment_detach(ls_segment *segment);

#endif
