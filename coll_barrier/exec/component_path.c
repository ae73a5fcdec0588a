#include "coll_barrier/exec/component_path.h"

#include "coll_barrier/parameters/mca_files.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define PARAMETER "mca_base_component_path"
#define VARIABLE "OMPI_MCA_" PARAMETER

/* Open MPI stops reading the path at the first folder that it cannot open. */
static void append_usable(FILE *path, const char *entries)
{
    char *copy = entries ? strdup(entries) : NULL;
    for (char *rest = copy, *entry; (entry = strsep(&rest, ":"));)
        if (access(entry, R_OK | X_OK) == 0)
            fprintf(path, "%s:", entry);
    free(copy);
}

int cb_prepend_to_component_path(const char *folder)
{
    char *text = NULL;
    size_t length;
    FILE *path = open_memstream(&text, &length);
    if (!path)
        return errno;
    fprintf(path, "%s:", folder);
    append_usable(path, getenv(VARIABLE));
    /* The variable that we set hides the parameter files, so their entries must be carried over. */
    for (const cb_mca_setting *each = cb_mca_file_settings(); each; each = each->next)
        if (strcmp(each->name, PARAMETER) == 0)
            append_usable(path, each->value);
    fputs("SYSTEM_DEFAULT:USER_DEFAULT", path);
    int error = fclose(path) || setenv(VARIABLE, text, 1) ? errno : 0;
    free(text);
    return error;
}
