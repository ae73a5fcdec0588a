#include "diagnosis/stacks/where/allocate.h"

#include "diagnosis/stacks/printable.h"

#include <stdarg.h>
#include <stdbool.h>
#include <stdlib.h>

void *must_have(void *allocated)
{
    if (!allocated) {
        fputs("lockstep-where: out of memory\n", stderr);
        exit(EXIT_FAILURE);
    }
    return allocated;
}

void *with_room(void *array, size_t count, size_t item_bytes)
{
    /* The capacity is always a power of two. */
    bool is_full = (count & (count - 1)) == 0;
    return is_full ? must_have(reallocarray(array, count ? 2 * count : 1, item_bytes)) : array;
}

char *formatted(const char *format, ...)
{
    char *text;
    va_list arguments;
    va_start(arguments, format);
    int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    return must_have(length < 0 ? NULL : text);
}

char *printable(const char *text)
{
    char *result = NULL;
    size_t size;
    FILE *out = must_have(open_memstream(&result, &size));
    ls_write_printable(out, text);
    fclose(out);
    return must_have(result);
}
