#include "coll_barrier/common/mca_files.h"

#include "hybrid/setup/text.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LARGEST_FILE = 1 << 20 };

static char *next_word(char **rest)
{
    *rest += strspn(*rest, " \t");
    char *word = *rest;
    const char *ends = *word == '"' ? "\"" : " \t";
    word += *word == '"';
    *rest = word + strcspn(word, ends);
    if (**rest)
        *(*rest)++ = '\0';
    return word;
}

static void visit_line(char *line, cb_mca_visitor *visit, void *context)
{
    char *equals = strchr(line, '=');
    if (*line == '-') {
        for (const char *word; *(word = next_word(&line));) {
            if (strcmp(word + strspn(word, "-"), "mca") != 0)
                continue;
            const char *name = next_word(&line);
            visit(name, next_word(&line), context);
        }
    } else if (*line != '#' && equals && equals < line + strcspn(line, "#")) {
        *equals = '\0';
        visit(ls_trim(line), ls_trim(equals + 1), context);
    } else if (*line && *line != '#') {
        visit("", line, context);
    }
}

/* Names and values are ASCII, so in UTF-16 and UTF-32 it is enough to drop the zero bytes. */
static char *plain_text(char *text, size_t length)
{
    size_t kept = 0;
    for (size_t i = 0; i < length; i++)
        if (text[i] && text[i] != '\x1a')
            text[kept++] = text[i];
    text[kept] = '\0';
    return text + strspn(text, "\xef\xbb\xbf\xfe\xff");
}

bool cb_read_mca_file(const char *path, cb_mca_visitor *visit, void *context)
{
    FILE *file = fopen(path, "re");
    char *text = file ? malloc(LARGEST_FILE + 1) : NULL;
    size_t length = text ? fread(text, 1, LARGEST_FILE, file) : 0;
    int error = !text || ferror(file) ? errno : length == LARGEST_FILE ? EFBIG : 0;
    for (char *rest = text && !error ? plain_text(text, length) : NULL, *line;
         (line = strsep(&rest, "\r\n"));)
        visit_line(ls_trim(line), visit, context);
    if (file)
        fclose(file);
    free(text);
    errno = error;
    return !error;
}

static void read_listed(const char *names, cb_mca_visitor *visit, void *context)
{
    char *copy = names ? strdup(names) : NULL;
    for (char *rest = copy, *name; (name = strsep(&rest, ",:"));)
        cb_read_mca_file(name, visit, context);
    free(copy);
}

void cb_read_mca_files(cb_mca_visitor *visit, void *context)
{
    char usual[2 * PATH_MAX];
    const char *chosen = getenv("OMPI_MCA_mca_base_param_files"), *home = getenv("HOME");
    snprintf(usual, sizeof usual, "%s/.openmpi/mca-params.conf,%s/openmpi-mca-params.conf",
             home ? home : "", OPEN_MPI_SYSCONFDIR);
    read_listed(getenv("OMPI_MCA_mca_base_envar_file_prefix"), visit, context);
    read_listed(getenv("OMPI_MCA_mca_base_param_file_prefix"), visit, context);
    read_listed(chosen ? chosen : usual, visit, context);
}

typedef struct {
    const char *name;
    char *value;
} lookup;

/* NOLINTNEXTLINE(readability-non-const-parameter): other visitors change the value */
static void keep_first(const char *name, char *value, void *context)
{
    lookup *wanted = context;
    if (!wanted->value && strcmp(name, wanted->name) == 0)
        wanted->value = strdup(value);
}

char *cb_mca_value(const char *name)
{
    char variable[128];
    snprintf(variable, sizeof variable, "OMPI_MCA_%s", name);
    const char *given = getenv(variable);
    lookup wanted = {name, given ? strdup(given) : NULL};
    if (!given)
        cb_read_mca_files(keep_first, &wanted);
    return wanted.value;
}
