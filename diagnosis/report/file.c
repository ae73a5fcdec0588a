#include "diagnosis/report/file.h"

#include "shm_layer/region.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* A piece holds any report in text form, which so goes whole to one place or the other. */
enum { PIECE_BYTES = 512 << 10 };

struct ls_report_file {
    const ls_report_front *front;
    /* The path is absolute, since the program may change its folder. It is empty unless the report
     * is to replace a regular file. */
    char path[PATH_MAX];
    char earlier[PATH_MAX + 32]; /* where the earlier report is now, or empty */
    mode_t earlier_mode;
    int descriptor; /* -1 means standard error, unless the path has yet to be opened */
    char *piece;
    size_t written, held;
};

/* ---- The job's start ---- */

/* A path such as /dev/stdout may lead to the job's log, which must keep what it has. */
static bool is_ordinary_file(const struct stat *file)
{
    struct stat stream;
    for (int descriptor = STDOUT_FILENO; descriptor <= STDERR_FILENO; descriptor++)
        if (fstat(descriptor, &stream) == 0 && stream.st_dev == file->st_dev &&
            stream.st_ino == file->st_ino)
            return false;
    return S_ISREG(file->st_mode);
}

static bool holds_a_report(const char *path)
{
    char start[128] = "";
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return false;
    bool has_text = read(descriptor, start, sizeof start - 1) > 0;
    close(descriptor);
    return has_text &&
           (strstr(start, "Lockstep barrier report") || strstr(start, "communicator_id"));
}

/* Creating the new name first makes sure that the renaming replaces nothing else. */
static void move_aside(ls_report_file *file)
{
    int length = snprintf(file->earlier, sizeof file->earlier, "%s.earlier", file->path), reserved;
    for (int number = 2;
         (reserved = open(file->earlier, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600)) < 0 &&
         errno == EEXIST;
         number++)
        snprintf(file->earlier + length, sizeof file->earlier - (size_t)length, "%d", number);
    if (reserved >= 0 && close(reserved) == 0 && rename(file->path, file->earlier) == 0)
        return;
    file->front->say("coll_barrier_report: cannot move the earlier report %s aside (%s). It stays "
                     "there until this job writes its own",
                     file->path, strerror(errno));
    if (reserved >= 0)
        unlink(file->earlier);
    *file->earlier = '\0';
}

static void prepare(ls_report_file *file, const char *path)
{
    struct stat status;
    bool existed = stat(path, &status) == 0;
    file->descriptor = open(path, O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC, 0666);
    if (file->descriptor < 0) {
        file->front->say("coll_barrier_report: cannot write %s (%s). The report will go to "
                         "standard error",
                         path, strerror(errno));
        return;
    }
    if ((existed && !is_ordinary_file(&status)) || !realpath(path, file->path)) {
        *file->path = '\0';
        return;
    }
    close(file->descriptor);
    file->descriptor = -1;
    if (!existed) {
        unlink(file->path);
    } else if (holds_a_report(file->path)) {
        file->earlier_mode = status.st_mode & ACCESSPERMS;
        move_aside(file);
    }
}

ls_report_file *ls_report_file_open(const ls_report_front *front)
{
    ls_report_file *file = calloc(1, sizeof *file);
    if (!file)
        front->stop_for_lack_of_memory();
    file->front = front;
    file->descriptor = -1;
    if (strcmp(front->path, "-") == 0)
        return file;
    /* A spawned job inherits the parameter, and must not overwrite its parent's report. */
    struct stat status;
    char *own_path = NULL;
    if (front->spawned_job && (stat(front->path, &status) != 0 || is_ordinary_file(&status)) &&
        asprintf(&own_path, "%s.%u", front->path, front->spawned_job) < 0)
        front->stop_for_lack_of_memory();
    prepare(file, own_path ? own_path : front->path);
    free(own_path);
    return file;
}

/* ---- The job's end ---- */

static bool write_all(int descriptor, const char *text, size_t bytes)
{
    while (bytes > 0) {
        ssize_t written = write(descriptor, text, bytes);
        if (written < 0 && errno == EINTR)
            continue;
        if (written <= 0)
            return false;
        text += written;
        bytes -= (size_t)written;
    }
    return true;
}

static bool write_to_file(ls_report_file *file, size_t bytes)
{
    if (!ls_file_size_allowed(file->written + bytes))
        return false;
    if (file->descriptor < 0) {
        file->descriptor = open(file->path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
        if (file->descriptor >= 0 && *file->earlier)
            fchmod(file->descriptor, file->earlier_mode);
    }
    return file->descriptor >= 0 && write_all(file->descriptor, file->piece, bytes);
}

static void give_up_the_file(ls_report_file *file)
{
    file->front->say("cannot write the report to %s (%s), so here %s",
                     *file->path ? file->path : file->front->path, strerror(errno),
                     file->written > 0 ? "is the rest of it" : "it is");
    if (file->descriptor >= 0) {
        close(file->descriptor);
        if (*file->path && file->written == 0)
            unlink(file->path);
    }
    file->descriptor = -1;
    *file->path = *file->earlier = '\0';
}

static void write_piece(ls_report_file *file, size_t bytes)
{
    if ((file->descriptor >= 0 || *file->path) && !write_to_file(file, bytes))
        give_up_the_file(file);
    if (file->descriptor < 0)
        write_all(STDERR_FILENO, file->piece, bytes);
    file->written += bytes;
    file->held -= bytes;
    memmove(file->piece, file->piece + bytes, file->held);
}

static ssize_t take_text(void *cookie, const char *text, size_t bytes)
{
    ls_report_file *file = cookie;
    for (size_t i = 0; i < bytes; i++) {
        if (file->held == PIECE_BYTES) {
            const char *line_end = memrchr(file->piece, '\n', file->held);
            write_piece(file, line_end ? (size_t)(line_end + 1 - file->piece) : file->held);
        }
        file->piece[file->held++] = text[i];
    }
    return (ssize_t)bytes;
}

/* A file server may tell of a full disk only when the data is flushed. */
static int end_text(void *cookie)
{
    ls_report_file *file = cookie;
    write_piece(file, file->held);
    if (*file->earlier && fdatasync(file->descriptor) == 0)
        unlink(file->earlier);
    return 0;
}

FILE *ls_report_file_begin(ls_report_file *file)
{
    cookie_io_functions_t calls = {.write = take_text, .close = end_text};
    file->piece = malloc(PIECE_BYTES);
    FILE *output = file->piece ? fopencookie(file, "w", calls) : NULL;
    if (!output)
        file->front->stop_for_lack_of_memory();
    return output;
}

void ls_report_file_close(ls_report_file *file)
{
    if (!file)
        return;
    if (file->descriptor >= 0)
        close(file->descriptor);
    free(file->piece);
    free(file);
}
