#include "coll_barrier/exec/preload_list.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int append_to(const char *variable, const char *entry)
{
    const char *before = getenv(variable);
    if (before && strstr(before, entry))
        return 0;
    char *text;
    if (asprintf(&text, "%s%s%s", before ? before : "", before && *before ? ":" : "", entry) < 0)
        return ENOMEM;
    int error = setenv(variable, text, 1) ? errno : 0;
    free(text);
    return error;
}

int cb_append_to_preload_list(const char *library)
{
    /* A program built with AddressSanitizer would refuse to start behind any other library. The
     * shim's __asan_default_options says the same, but a program may have its own. */
    int error = append_to("ASAN_OPTIONS", "verify_asan_link_order=0");
    if (error || !strchr(library, ' '))
        return error ? error : append_to("LD_PRELOAD", library);
    /* The list is split at spaces too, but the search path is not. */
    const char *name = strrchr(library, '/') + 1;
    char folder[PATH_MAX];
    snprintf(folder, sizeof folder, "%.*s", (int)(name - library), library);
    error = append_to("LD_LIBRARY_PATH", folder);
    return error ? error : append_to("LD_PRELOAD", name);
}
