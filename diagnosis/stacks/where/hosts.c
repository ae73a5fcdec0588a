#include "diagnosis/stacks/where/hosts.h"

#include "diagnosis/stacks/proc.h"
#include "diagnosis/stacks/where/allocate.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MOST_HOSTS = 100000, LONGEST_NAME = 255 };

/* A name that passes cannot be taken for an option of ssh, nor mean anything to a shell. */
static bool is_host_name(const char *name)
{
    for (const char *letter = name; *letter; letter++)
        if (!isalnum((unsigned char)*letter) && !strchr(letter == name ? "_:" : "_:.-@", *letter))
            return false;
    return *name && strlen(name) <= LONGEST_NAME;
}

static bool add_host(host_list *list, const char *name)
{
    size_t at = list->count;
    while (at > 0 && strverscmp(list->hosts[at - 1].name, name) > 0)
        at--;
    if (at > 0 && strcmp(list->hosts[at - 1].name, name) == 0)
        return true;
    if (!is_host_name(name) || list->count == MOST_HOSTS)
        return false;
    list->hosts = with_room(list->hosts, list->count, sizeof *list->hosts);
    memmove(list->hosts + at + 1, list->hosts + at, (list->count++ - at) * sizeof *list->hosts);
    list->hosts[at] = (host){.name = formatted("%s", name)};
    return true;
}

/* Expands the first pair of brackets, and any later ones by recursion. */
static bool add_pattern(host_list *list, const char *pattern)
{
    const char *opening = strchr(pattern, '['), *closing = opening ? strchr(opening, ']') : NULL;
    if (!closing)
        return add_host(list, pattern);
    bool is_valid = true;
    for (char *rest = (char *)opening; is_valid && rest < closing;) {
        int width = (int)strspn(++rest, "0123456789");
        long first = strtol(rest, &rest, 10),
             last = *rest == '-' ? strtol(rest + 1, &rest, 10) : first;
        is_valid = width > 0 && width < 10 && first <= last && last - first < MOST_HOSTS &&
                   (*rest == ',' || rest == closing);
        for (long number = first; is_valid && number <= last; number++) {
            char *name = formatted("%.*s%0*ld%s", (int)(opening - pattern), pattern, width, number,
                                   closing + 1);
            is_valid = add_pattern(list, name);
            free(name);
        }
    }
    return is_valid;
}

bool add_hosts(host_list *list, const char *names)
{
    const char *end = names;
    for (bool is_in_brackets = false; *end && (*end != ',' || is_in_brackets); end++)
        is_in_brackets = *end == '[' || (is_in_brackets && *end != ']');
    char *pattern = must_have(strndup(names, (size_t)(end - names)));
    bool is_valid = add_pattern(list, pattern);
    free(pattern);
    return is_valid && (!*end || add_hosts(list, end + 1));
}

/* Open MPI takes the comments of both the shell and C. */
static void blank_comments(char *text)
{
    while (*text) {
        char *end = text;
        if (*text == '#' || strncmp(text, "//", 2) == 0)
            end = strchrnul(text, '\n');
        else if (strncmp(text, "/*", 2) == 0)
            end = (end = strstr(text + 2, "*/")) ? end + 2 : strchr(text, '\0');
        if (end == text)
            text++;
        for (; text < end; text++)
            *text = *text == '\n' ? '\n' : ' ';
    }
}

/* Returns the host of "HOST slots=4", "HOST:4" or "rank 0=HOST slot=1", cut out of the line. */
static char *host_in(char *line)
{
    static const char space[] = " \t\r";
    line += strspn(line, space);
    int skipped = 0;
    sscanf(line, "rank%*[ \t]%*[0-9] = %n", &skipped);
    line += skipped;
    line[strcspn(line, space)] = '\0';
    /* An IPv6 address has several colons. */
    char *colon = strchr(line, ':');
    if (colon && colon > line && colon == strrchr(line, ':'))
        *colon = '\0';
    return line;
}

bool read_hostfile(host_list *list, const char *path)
{
    size_t length;
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    char *text = descriptor < 0 ? NULL : ls_read_to_end(descriptor, &length);
    char *problem = text ? NULL : formatted("%s: %s", path, strerror(errno));
    if (descriptor >= 0)
        close(descriptor);
    if (text)
        blank_comments(text);
    char *rest = text;
    for (int number = 1; rest && !problem; number++) {
        const char *name = host_in(strsep(&rest, "\n"));
        /* Open MPI starts no rank on a host that is marked with ^. */
        if (*name && *name != '^' && !add_hosts(list, name))
            problem = formatted("%s, line %d: \"%.80s\" is not a host name", path, number, name);
    }
    if (!problem && list->count == 0)
        problem = formatted("%s names no host", path);
    free(text);
    if (!problem)
        return true;
    char *message = printable(problem);
    fprintf(stderr, "lockstep-where: %s\n", message);
    free(message);
    free(problem);
    return false;
}
