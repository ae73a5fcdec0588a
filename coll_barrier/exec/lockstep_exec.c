/* lockstep-exec: runs once per rank, offers the component and the layer, and becomes the program.
 * Which of them serves is settled in MPI_Init, since only then is it known which MPI runs. */
#include "coll_barrier/exec/component_path.h"
#include "coll_barrier/exec/flags.h"
#include "coll_barrier/exec/preload_list.h"
#include "coll_barrier/exec/refusal.h"

#include <errno.h>
#include <libgen.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { EXIT_NOT_RUNNABLE = 126, EXIT_NOT_FOUND = 127 };

static const char usage[] =
    "Usage: mpirun [options] lockstep-exec [FLAG...] [--] PROGRAM [ARGUMENT...]\n"
    "       mpirun [options] lockstep-exec [FLAG...] --check\n"
    "Runs an unmodified MPI program with Lockstep's barrier.\n"
    "\n"
    "  --check    say whether Lockstep is on, on every host, and what it chose\n"
    "  --help     show this text\n"
    "  --version  show the version, and the MPI that it is built for\n"
    "\n"
    "Parameters, as --name VALUE or --name=VALUE. A flag wins over LOCKSTEP_NAME and over --mca.\n";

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
    bool has_component = !only_layer &&
                         find_beside_us(LOCKSTEP_LIB_FROM_BIN "/openmpi/mca_coll_barrier.so",
                                        only_component, file) &&
                         find_beside_us(LOCKSTEP_LIB_FROM_BIN "/openmpi", only_component, folder);
    bool has_layer =
        !only_component &&
        find_beside_us(LOCKSTEP_LIB_FROM_BIN "/liblockstep_preload.so", !has_component, file);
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

static int run(bool checking, char **command)
{
    const char *via = getenv("LOCKSTEP_VIA");
    via = via && *via ? via : "auto";
    if (strcmp(via, "auto") != 0 && strcmp(via, "component") != 0 && strcmp(via, "preload") != 0)
        cb_refuse("the route is \"%s\"; it must be auto, component or preload", via);
    if (checking && *command)
        cb_refuse("--check takes no program, but %s follows", *command);
    if (!checking && !*command)
        cb_refuse("no program to run. lockstep-exec --help shows the usage");
    char checker[PATH_MAX];
    if (!offer(via) ||
        (checking && !find_beside_us(LOCKSTEP_LIBEXEC_FROM_BIN "/lockstep-check", true, checker)))
        return EXIT_FAILURE;
    return become(checking ? (char *[]){checker, NULL} : command);
}

int main(int argc, char **argv)
{
    bool checking = false;
    char **words = argv + (argc > 0);
    while (*words && **words == '-' && strcmp(*words, "--") != 0) {
        if (strcmp(*words, "--help") == 0 || strcmp(*words, "-h") == 0) {
            fputs(usage, stdout);
            cb_list_flags();
            return fflush(stdout) != 0;
        }
        if (strcmp(*words, "--version") == 0)
            return puts("lockstep-exec " LOCKSTEP_VERSION " (" MPI_NAME ")") < 0;
        bool is_check = strcmp(*words, "--check") == 0;
        checking |= is_check;
        words = is_check ? words + 1 : cb_take_flag(words);
    }
    return run(checking, words + (*words && **words == '-'));
}
