#include "coll_barrier/common/say.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { SECONDS_FOR_FIRST_TO_SPEAK = 8 };

static void say(const char *format, va_list arguments)
{
    char *text;
    if (vasprintf(&text, format, arguments) < 0)
        return;
    dprintf(STDERR_FILENO, "coll:barrier: %s\n", text);
    free(text);
}

void cb_say(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    say(format, arguments);
    va_end(arguments);
}

void cb_stop(bool first, const char *format, ...)
{
    if (!first)
        sleep(SECONDS_FOR_FIRST_TO_SPEAK);
    va_list arguments;
    va_start(arguments, format);
    say(format, arguments);
    va_end(arguments);
    fflush(NULL);
    _exit(EXIT_FAILURE);
}
