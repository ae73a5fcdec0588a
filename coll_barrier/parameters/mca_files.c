#include "coll_barrier/parameters/mca_files.h"

#include "hybrid/setup/text.h"

#include <errno.h>
#include <limits.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { SMALL_FILE = 1 << 12, LARGEST_FILE = 1 << 20 };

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

/* Returns 0 or an errno value. The text has room for a zero at its end. */
static int read_whole(FILE *file, char **text, size_t *length)
{
    for (size_t room = SMALL_FILE; room <= LARGEST_FILE; room *= 4) {
        char *larger = realloc(*text, room);
        if (!larger)
            return ENOMEM;
        *text = larger;
        *length += fread(*text + *length, 1, room - *length, file);
        if (*length < room)
            return ferror(file) ? errno : 0;
    }
    return EFBIG;
}

bool cb_read_mca_file(const char *path, cb_mca_visitor *visit, void *context)
{
    FILE *file = fopen(path, "re");
    if (!file)
        return false;
    char *text = NULL;
    size_t length = 0;
    int error = read_whole(file, &text, &length);
    fclose(file);
    for (char *rest = text && !error ? plain_text(text, length) : NULL, *line;
         (line = strsep(&rest, "\r\n"));)
        visit_line(ls_trim(line), visit, context);
    free(text);
    errno = error;
    return !error;
}

/* The files are read once, since every rank may have to fetch them from a file server. */
static cb_mca_setting *settings;

/* NOLINTNEXTLINE(readability-non-const-parameter): other visitors change the value */
static void append_setting(const char *name, char *value, void *context)
{
    cb_mca_setting ***end = context;
    size_t name_size = strlen(name) + 1, value_size = strlen(value) + 1;
    cb_mca_setting *added = malloc(sizeof *added + name_size + value_size);
    if (!added)
        return;
    char *text = (char *)(added + 1);
    *added = (cb_mca_setting){memcpy(text, name, name_size),
                              memcpy(text + name_size, value, value_size), NULL};
    **end = added;
    *end = &added->next;
}

static void read_listed(const char *names, cb_mca_setting ***end)
{
    char *copy = names ? strdup(names) : NULL;
    for (char *rest = copy, *name; (name = strsep(&rest, ",:"));)
        cb_read_mca_file(name, append_setting, end);
    free(copy);
}

static void read_settings(void)
{
    char usual[2 * PATH_MAX];
    const char *chosen = getenv("OMPI_MCA_mca_base_param_files"), *home = getenv("HOME");
    snprintf(usual, sizeof usual, "%s/.openmpi/mca-params.conf,%s/openmpi-mca-params.conf",
             home ? home : "", OPEN_MPI_SYSCONFDIR);
    cb_mca_setting **end = &settings;
    read_listed(getenv("OMPI_MCA_mca_base_envar_file_prefix"), &end);
    read_listed(getenv("OMPI_MCA_mca_base_param_file_prefix"), &end);
    read_listed(chosen ? chosen : usual, &end);
}

const cb_mca_setting *cb_mca_file_settings(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, read_settings);
    return settings;
}

char *cb_mca_value(const char *name)
{
    char variable[128];
    snprintf(variable, sizeof variable, "OMPI_MCA_%s", name);
    const char *value = getenv(variable);
    for (const cb_mca_setting *each = value ? NULL : cb_mca_file_settings(); each && !value;
         each = each->next)
        if (strcmp(each->name, name) == 0)
            value = each->value;
    return value ? strdup(value) : NULL;
}
