#include "coll_barrier/common/report_file.h"

#include "coll_barrier/parameters/parameters.h"
#include "coll_barrier/parameters/say.h"
#include "shm_layer/region.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Holds any report in text form, which so goes whole to one place or the other. */
enum { PIECE_BYTES = 256 << 10 };

typedef struct {
    int descriptor; /* -1 for standard error */
    size_t written, held;
    char piece[PIECE_BYTES];
} destination;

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

static void write_piece(destination *to, size_t bytes)
{
    /* Only now does an earlier report make way. Pipes and terminals cannot be truncated. */
    if (to->descriptor >= 0 &&
        !(ls_file_size_allowed(to->written + bytes) &&
          (to->written > 0 || ftruncate(to->descriptor, 0) == 0 || errno == EINVAL) &&
          write_all(to->descriptor, to->piece, bytes))) {
        cb_say("cannot write the report to %s (%s), so here %s", cb_parameters.report,
               strerror(errno), to->written > 0 ? "is the rest of it" : "it is");
        to->descriptor = -1;
    }
    if (to->descriptor < 0)
        write_all(STDERR_FILENO, to->piece, bytes);
    to->written += bytes;
    to->held -= bytes;
    memmove(to->piece, to->piece + bytes, to->held);
}

static ssize_t take_text(void *cookie, const char *text, size_t bytes)
{
    destination *to = cookie;
    for (size_t i = 0; i < bytes; i++) {
        if (to->held == PIECE_BYTES) {
            const char *line_end = memrchr(to->piece, '\n', to->held);
            write_piece(to, line_end ? (size_t)(line_end + 1 - to->piece) : to->held);
        }
        to->piece[to->held++] = text[i];
    }
    return (ssize_t)bytes;
}

static int end_text(void *cookie)
{
    destination *to = cookie;
    write_piece(to, to->held);
    free(to);
    return 0;
}

FILE *cb_report_file_begin(FILE *file)
{
    destination *to = calloc(1, sizeof *to);
    if (!to)
        return NULL;
    to->descriptor = file ? fileno(file) : -1;
    FILE *output =
        fopencookie(to, "w", (cookie_io_functions_t){.write = take_text, .close = end_text});
    if (!output)
        free(to);
    return output;
}
