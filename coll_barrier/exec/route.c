#include "coll_barrier/exec/route.h"

#include "coll_barrier/exec/component_path.h"
#include "coll_barrier/exec/installation.h"
#include "coll_barrier/exec/preload_list.h"
#include "coll_barrier/exec/refusal.h"

#include <dlfcn.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

/* The variables are those of Hydra (MPICH and Intel MPI) and of MVAPICH's mpirun_rsh. The layer
 * cannot serve such a job either, but unlike the component it gets loaded and can say so. */
static bool launcher_is_another_mpis(void)
{
    return (getenv("HYDI_CONTROL_FD") || getenv("MPIRUN_RSH_LAUNCH")) &&
           !getenv("OMPI_COMM_WORLD_RANK");
}

/* Loading the component loads the installed Open MPI. A child process does it, because a library's
 * constructor may crash, or change what the program would inherit: variables, signals, affinity.
 * The answer comes by a pipe, since there is no exit status where SIGCHLD is ignored.
 * A rank that cannot ask takes the usual answer, since all ranks must take one route. */
static bool component_fits(const char *component)
{
    int answer[2];
    if (pipe(answer) != 0)
        return true;
    pid_t child = fork();
    if (child == 0) {
        void *library = dlopen(component, RTLD_LAZY | RTLD_GLOBAL);
        bool (*fits)(void) =
            library ? (bool (*)(void))dlsym(library, "lockstep_component_fits") : NULL;
        _exit(fits && fits() && write(answer[1], "", 1) == 1 ? EXIT_SUCCESS : EXIT_FAILURE);
    }
    close(answer[1]);
    bool fits = child < 0 || read(answer[0], &(char){0}, 1) == 1;
    close(answer[0]);
    if (child > 0)
        waitpid(child, NULL, 0);
    return fits;
}

cb_route cb_set_up_route(void)
{
    const char *via = getenv("LOCKSTEP_VIA");
    via = via && *via ? via : "auto";
    bool only_component = strcmp(via, "component") == 0, only_layer = strcmp(via, "preload") == 0;
    if (!only_component && !only_layer && strcmp(via, "auto") != 0)
        cb_refuse("the route is \"%s\"; it must be auto, component or preload", via);

    char component[PATH_MAX], shim[PATH_MAX];
    bool has_component =
        !only_layer &&
        cb_find_installed(LOCKSTEP_LIB_FROM_BIN "/openmpi/mca_coll_barrier.so", component);
    bool has_layer =
        !only_component && cb_find_installed(LOCKSTEP_LIB_FROM_BIN "/liblockstep_preload.so", shim);
    if (!has_component && !has_layer) {
        fprintf(stderr,
                "lockstep-exec: %s. There is no %s to load. Install Lockstep on every host%s.\n",
                only_component ? component : shim,
                only_component ? "component"
                : only_layer   ? "layer"
                               : "component to load, and no layer",
                only_component ? ", built against an Open MPI that has its internal headers" : "");
        return CB_NO_ROUTE;
    }

    bool by_component =
        has_component && (!has_layer || (!launcher_is_another_mpis() && component_fits(component)));
    int error = by_component ? cb_prepend_to_component_path(dirname(component))
                             : cb_append_to_preload_list(shim);
    if (error)
        fprintf(stderr, "lockstep-exec: cannot set the environment: %s\n", strerror(error));
    return error ? CB_NO_ROUTE : by_component ? CB_BY_COMPONENT : CB_BY_LAYER;
}
