/* lockstep-exec: runs once per rank, offers the component and the layer, and becomes the program.
 * Which of them serves is settled in MPI_Init, since only then is it known which MPI runs. */
#include "coll_barrier/exec/component_path.h"
#include "coll_barrier/exec/preload_list.h"

#include <errno.h>
#include <libgen.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { EXIT_USAGE = 2, EXIT_NOT_RUNNABLE = 126, EXIT_NOT_FOUND = 127 };

static const char usage[] =
    "Usage: mpirun [options] lockstep-exec [--via ROUTE] [--] PROGRAM [ARGUMENT...]\n"
    "       mpirun [options] lockstep-exec [--via ROUTE] --check\n"
    "Runs an unmodified MPI program with Lockstep's barrier.\n"
    "\n"
    "  --via ROUTE  component, preload, or auto: the component where it can serve (LOCKSTEP_VIA)\n"
    "  --check      say whether Lockstep is on, on every host, and what it chose\n"
    "  --help       show this text\n"
    "  --version    show the version, and the MPI that it is built for\n";

/* Everything is found relative to this program, so the tree can be moved. */
static bool find_beside_us(const char *relative, bool required, char path[static PATH_MAX])
{
    char self[PATH_MAX] = "", joined[2 * PATH_MAX];
    if (readlink("/proc/self/exe", self, sizeof self - 1) < 0)
        strcpy(self, "./");
    snprintf(joined, sizeof joined, "%s/%s", dirname(self), relative);
    bool readable = realpath(joined, path) && access(path, R_OK) == 0;
    const char *fault = !readable           ? strerror(errno)
                        : strchr(path, ':') ? "its path has a colon"
                                            : NULL;
    char host[HOST_NAME_MAX + 1] = "";
    gethostname(host, sizeof host - 1);
    if (fault && required)
        fprintf(stderr, "lockstep-exec: on host %s, cannot use %s: %s\n", host, joined, fault);
    return !fault;
}

static bool offer(const char *via)
{
    bool only_component = strcmp(via, "component") == 0, only_layer = strcmp(via, "preload") == 0;
    char folder[PATH_MAX], file[PATH_MAX];
    bool has_component =
        !only_layer && find_beside_us("../lib/openmpi/mca_coll_barrier.so", only_component, file) &&
        find_beside_us("../lib/openmpi", only_component, folder);
    bool has_layer =
        !only_component && find_beside_us("../lib/liblockstep_preload.so", !has_component, file);
    if (!has_component && !has_layer) {
        fprintf(stderr,
                "lockstep-exec: there is no %s to load. Install Lockstep on every host%s.\n",
                only_component ? "component"
                : only_layer   ? "layer"
                               : "component to load, and no layer",
                only_component ? ", built against an Open MPI that has its internal headers" : "");
        return false;
    }
    int error = setenv("LOCKSTEP_VIA", via, 1) ? errno : 0;
    if (!error && has_component)
        error = cb_prepend_to_component_path(folder);
    if (!error && has_layer)
        error = cb_append_to_preload_list(file);
    if (error)
        fprintf(stderr, "lockstep-exec: cannot set the environment: %s\n", strerror(error));
    return !error;
}

static int become(char **command)
{
    execvp(command[0], command);
    int error = errno;
    /* mpirun also looks in the working directory, so `mpirun app` works without the ./ */
    if (error == ENOENT && !strchr(command[0], '/'))
        execv(command[0], command);
    fprintf(stderr, "lockstep-exec: cannot run %s: %s\n", command[0], strerror(error));
    return error == ENOENT ? EXIT_NOT_FOUND : EXIT_NOT_RUNNABLE;
}

static int refuse(const char *format, const char *word)
{
    fputs("lockstep-exec: ", stderr);
    fprintf(stderr, format, word);
    fprintf(stderr, "\n%s", usage);
    return EXIT_USAGE;
}

static int run(const char *via, bool checking, char **command)
{
    if (strcmp(via, "auto") != 0 && strcmp(via, "component") != 0 && strcmp(via, "preload") != 0)
        return refuse("the route is \"%s\"; it must be auto, component or preload", via);
    if (checking == (*command != NULL))
        return checking ? refuse("--check takes no program, but %s follows", *command)
                        : refuse("%s", "no program to run");
    char checker[PATH_MAX];
    if (!offer(via) ||
        (checking && !find_beside_us("../libexec/lockstep/lockstep-check", true, checker)))
        return EXIT_FAILURE;
    return become(checking ? (char *[]){checker, NULL} : command);
}

int main(int argc, char **argv)
{
    const char *via = getenv("LOCKSTEP_VIA");
    bool checking = false;
    char **word = argv + (argc > 0);
    for (; *word && **word == '-' && strcmp(*word, "--") != 0; word++) {
        if (strcmp(*word, "--help") == 0 || strcmp(*word, "-h") == 0)
            return fputs(usage, stdout) < 0;
        if (strcmp(*word, "--version") == 0)
            return puts("lockstep-exec " LOCKSTEP_VERSION " (" MPI_NAME ")") < 0;
        if (strcmp(*word, "--check") == 0)
            checking = true;
        else if (strncmp(*word, "--via=", strlen("--via=")) == 0)
            via = *word + strlen("--via=");
        else if (strcmp(*word, "--via") == 0 && word[1])
            via = *++word;
        else
            return refuse(strcmp(*word, "--via") == 0 ? "%s needs a route"
                                                      : "cannot use the option %s here",
                          *word);
    }
    return run(via && *via ? via : "auto", checking, word + (*word && **word == '-'));
}
