#include "coll_barrier/exec/component_path.h"

#include "hybrid/setup/text.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define PARAMETER "mca_base_component_path"
#define VARIABLE "OMPI_MCA_" PARAMETER

/* Open MPI stops reading the path at the first folder that it cannot open. */
static void append_usable(FILE *path, char *entries)
{
    for (const char *entry; (entry = strsep(&entries, ":"));)
        if (access(entry, R_OK | X_OK) == 0)
            fprintf(path, "%s:", entry);
}

/* The variable that we set hides the parameter files, so their entries must be carried over. */
static void append_from_file(FILE *path, const char *name)
{
    FILE *file = fopen(name, "re");
    if (!file)
        return;
    char *line = NULL;
    size_t size = 0;
    while (getline(&line, &size, file) > 0) {
        char *value = line;
        if (strcmp(ls_trim(strsep(&value, "=")), PARAMETER) == 0 && value)
            append_usable(path, ls_trim(value));
    }
    free(line);
    fclose(file);
}

static void append_from_files(FILE *path)
{
    char names[2 * PATH_MAX];
    const char *chosen = getenv("OMPI_MCA_mca_base_param_files"), *home = getenv("HOME");
    if (chosen)
        snprintf(names, sizeof names, "%s", chosen);
    else
        snprintf(names, sizeof names, "%s/.openmpi/mca-params.conf,%s/openmpi-mca-params.conf",
                 home ? home : "", OPEN_MPI_SYSCONFDIR);
    for (char *rest = names, *name; (name = strsep(&rest, ",:"));)
        append_from_file(path, name);
}

int cb_prepend_to_component_path(const char *folder)
{
    char *text = NULL;
    size_t length;
    FILE *path = open_memstream(&text, &length);
    if (!path)
        return errno;
    fprintf(path, "%s:", folder);
    const char *inherited = getenv(VARIABLE);
    char *copy = inherited ? strdup(inherited) : NULL;
    append_usable(path, copy);
    free(copy);
    append_from_files(path);
    fputs("SYSTEM_DEFAULT:USER_DEFAULT", path);
    int error = fclose(path) || setenv(VARIABLE, text, 1) ? errno : 0;
    free(text);
    return error;
}
