/* lockstep-exec: runs once per rank, puts the flags and the route into the environment, and
 * becomes the program. */
#include "coll_barrier/exec/flags.h"
#include "coll_barrier/exec/installation.h"
#include "coll_barrier/exec/monitor.h"
#include "coll_barrier/exec/refusal.h"
#include "coll_barrier/exec/route.h"
#include "coll_barrier/parameters/sign_of_life.h"

#include <errno.h>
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

static int become(char **command)
{
    execvp(command[0], command);
    int error = errno;
    /* mpirun also looks in the working directory, so `mpirun app` works without the ./ */
    if (error == ENOENT && !strchr(command[0], '/'))
        execv(command[0], command);
    fprintf(stderr, "lockstep-exec: cannot run %s: %s\n", command[0], strerror(error));
    cb_give_sign_of_life(); /* so that the monitor adds no second message */
    return error == ENOENT ? EXIT_NOT_FOUND : EXIT_NOT_RUNNABLE;
}

static int run(char **command)
{
    if (!*command)
        cb_refuse("no program to run. lockstep-exec --help shows the usage");
    cb_route route = cb_set_up_route();
    if (route == CB_NO_ROUTE)
        return EXIT_FAILURE;
    cb_start_monitor(route == CB_BY_COMPONENT);
    return become(command);
}

static int check(char **command)
{
    if (*command)
        cb_refuse("--check takes no program, but %s follows", *command);
    if (cb_set_up_route() == CB_NO_ROUTE)
        return EXIT_FAILURE;
    char checker[PATH_MAX];
    if (!cb_find_installed(LOCKSTEP_LIBEXEC_FROM_BIN "/lockstep-check", checker)) {
        fprintf(stderr, "lockstep-exec: %s\n", checker);
        return EXIT_FAILURE;
    }
    cb_note_variables_that_stop_mpi_init();
    return become((char *[]){checker, NULL});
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
    words += *words && strcmp(*words, "--") == 0;
    return checking ? check(words) : run(words);
}
