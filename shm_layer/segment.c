#include "shm_layer/segment.h"

#include <errno.h>
#include <fcntl.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

static atomic_int mapped_segments;

static int map(ls_segment *segment, int descriptor, size_t bytes)
{
    int error = ENOMEM;
    if (atomic_fetch_add(&mapped_segments, 1) < LS_SEGMENT_LIMIT) {
        void *base =
            mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_POPULATE, descriptor, 0);
        if (base != MAP_FAILED) {
            *segment = (ls_segment){base, bytes};
            return 0;
        }
        error = errno;
    }
    atomic_fetch_sub(&mapped_segments, 1);
    return error;
}

/* Reserving every page now turns a later SIGBUS into an error here. */
static int reserve(int descriptor, size_t bytes)
{
    int error;
    do
        error = posix_fallocate(descriptor, 0, (off_t)bytes);
    while (error == EINTR);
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

int ls_segment_create(ls_segment *segment, size_t bytes, ls_segment_handle *handle)
{
    *handle = (ls_segment_handle){0};
    int descriptor = ls_file_size_allowed(bytes) ? memfd_create("lockstep", MFD_CLOEXEC) : -1;
    if (descriptor < 0)
        return errno;
    struct stat file = {0};
    int error = fchmod(descriptor, S_IRUSR | S_IWUSR) || fstat(descriptor, &file) ? errno : 0;
    if (!error)
        error = reserve(descriptor, bytes);
    if (!error)
        error = map(segment, descriptor, bytes);
    if (error)
        close(descriptor);
    else
        *handle = (ls_segment_handle){file.st_dev, file.st_ino, bytes, getpid(), descriptor};
    return error;
}

/* In another PID namespace the handle's numbers can lead to an unrelated file. */
static int check_identity(int pinned, const ls_segment_handle *handle)
{
    struct stat file;
    if (fstat(pinned, &file))
        return errno;
    bool same = S_ISREG(file.st_mode) && file.st_dev == handle->device &&
                file.st_ino == handle->inode && (uint64_t)file.st_size == handle->bytes &&
                file.st_nlink == 0 && file.st_uid == geteuid();
    return same ? 0 : ESTALE;
}

int ls_segment_attach(ls_segment *segment, const ls_segment_handle *handle)
{
    char path[64];
    snprintf(path, sizeof path, "/proc/%d/fd/%d", handle->process, handle->descriptor);
    /* O_PATH pins the file without opening it, so the one checked is the one opened. */
    int pinned = open(path, O_PATH | O_CLOEXEC);
    if (pinned < 0)
        return errno;
    int error = check_identity(pinned, handle);
    if (!error) {
        snprintf(path, sizeof path, "/proc/self/fd/%d", pinned);
        int descriptor = open(path, O_RDWR | O_CLOEXEC);
        error = descriptor < 0 ? errno : map(segment, descriptor, handle->bytes);
        if (descriptor >= 0)
            close(descriptor);
    }
    close(pinned);
    return error;
}

void ls_segment_close_handle(ls_segment_handle *handle)
{
    if (handle->bytes)
        close(handle->descriptor);
    handle->bytes = 0;
}

void ls_segment_detach(ls_segment *segment)
{
    if (!segment->base)
        return;
    munmap(segment->base, segment->bytes);
    atomic_fetch_sub(&mapped_segments, 1);
    segment->base = NULL;
}
