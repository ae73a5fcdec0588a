#include "coll_barrier/parameters/say.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/uio.h>
#include <unistd.h>

static void say(const char *format, va_list arguments)
{
    char *text;
    if (vasprintf(&text, format, arguments) < 0)
        return;
    /* dprintf would put a buffer on the caller's stack, which may be a small one. */
    static char prefix[] = "coll:barrier: ", end[] = "\n";
    struct iovec parts[] = {{prefix, strlen(prefix)}, {text, strlen(text)}, {end, 1}};
    while (writev(STDERR_FILENO, parts, 3) < 0 && errno == EINTR)
        continue;
    free(text);
}

void cb_say(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    say(format, arguments);
    va_end(arguments);
}

const char *cb_launcher_rank(void)
{
    static const char *const variables[] = {"PMIX_RANK", "PMI_RANK", "OMPI_COMM_WORLD_RANK",
                                            "SLURM_PROCID"};
    const char *rank = NULL;
    for (size_t i = 0; !rank && i < sizeof variables / sizeof *variables; i++)
        rank = getenv(variables[i]);
    return rank;
}

bool cb_is_first_rank(void)
{
    const char *rank = cb_launcher_rank();
    return !rank || strcmp(rank, "0") == 0;
}

void cb_stop(bool first, const char *format, ...)
{
    if (!first)
        sleep(CB_SECONDS_FOR_FIRST_TO_SPEAK);
    va_list arguments;
    va_start(arguments, format);
    say(format, arguments);
    va_end(arguments);
    fflush(NULL);
    _exit(EXIT_FAILURE);
}
