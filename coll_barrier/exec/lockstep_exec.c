/* lockstep-exec: runs once per rank, puts the component on Open MPI's path and becomes the
 * program. */
#include "coll_barrier/exec/component_path.h"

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
    "Usage: mpirun [options] lockstep-exec [--] PROGRAM [ARGUMENT...]\n"
    "       mpirun [options] lockstep-exec --check\n"
    "Runs an unmodified MPI program with Lockstep's barrier component.\n"
    "\n"
    "  --check     say whether the component is on, on every host, and what it chose\n"
    "  --help      show this text\n"
    "  --version   show the version, and the Open MPI that the component is built for\n";

/* Everything is found relative to this program, so the tree can be moved. */
static bool find_beside_us(const char *relative, char path[static PATH_MAX])
{
    char self[PATH_MAX] = "", joined[2 * PATH_MAX];
    if (readlink("/proc/self/exe", self, sizeof self - 1) < 0)
        strcpy(self, "./");
    snprintf(joined, sizeof joined, "%s/%s", dirname(self), relative);
    if (realpath(joined, path) && access(path, R_OK) == 0)
        return true;
    int error = errno;
    char host[HOST_NAME_MAX + 1] = "";
    gethostname(host, sizeof host - 1);
    fprintf(stderr, "lockstep-exec: on host %s, cannot read %s: %s\n", host, joined,
            strerror(error));
    return false;
}

static bool enable_component(void)
{
    char folder[PATH_MAX], component[PATH_MAX];
    if (!find_beside_us("../lib/openmpi/mca_coll_barrier.so", component) ||
        !find_beside_us("../lib/openmpi", folder)) {
        fputs("lockstep-exec: there is no component to load. Install Lockstep on every host, "
              "built against an Open MPI that has its internal headers.\n",
              stderr);
        return false;
    }
    if (strchr(folder, ':')) {
        fprintf(stderr, "lockstep-exec: Open MPI cannot search %s, whose name has a colon\n",
                folder);
        return false;
    }
    /* MPICH's launcher sets this, and would start an Open MPI program as lone copies. */
    if (getenv("HYDI_CONTROL_FD")) {
        fputs("lockstep-exec: started by MPICH's launcher, but the component is for Open "
              "MPI " OPEN_MPI_VERSION ". Use " OPEN_MPI_LAUNCHER "\n",
              stderr);
        return false;
    }
    int error = cb_prepend_to_component_path(folder);
    if (error)
        fprintf(stderr, "lockstep-exec: cannot set the component path: %s\n", strerror(error));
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

static int check(void)
{
    char checker[PATH_MAX];
    if (!enable_component() || !find_beside_us("../libexec/lockstep/lockstep-check", checker))
        return EXIT_FAILURE;
    return become((char *[]){checker, NULL});
}

int main(int argc, char **argv)
{
    const char *first = argc > 1 ? argv[1] : "";
    if (strcmp(first, "--help") == 0 || strcmp(first, "-h") == 0)
        return fputs(usage, stdout) < 0;
    if (strcmp(first, "--version") == 0)
        return puts("lockstep-exec " LOCKSTEP_VERSION " (Open MPI " OPEN_MPI_VERSION ")") < 0;
    if (strcmp(first, "--check") == 0 && argc == 2)
        return check();
    int program = strcmp(first, "--") == 0 ? 2 : 1;
    if (program >= argc || (program == 1 && *first == '-')) {
        if (program >= argc)
            fprintf(stderr, "lockstep-exec: no program to run\n%s", usage);
        else
            fprintf(stderr, "lockstep-exec: cannot use the option %s here\n%s", first, usage);
        return EXIT_USAGE;
    }
    return enable_component() ? become(argv + program) : EXIT_FAILURE;
}
