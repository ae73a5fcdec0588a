#include "coll_barrier/exec/monitor.h"

#include "coll_barrier/parameters/mca_files.h"
#include "coll_barrier/parameters/parameters.h"
#include "coll_barrier/parameters/say.h"
#include "coll_barrier/parameters/sign_of_life.h"
#include "coll_barrier/parameters/switches.h"

#include <dirent.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

/* However short the timeout is, a program gets the second of these to reach MPI_Init. */
enum { POLL_MILLISECONDS = 100, START_MILLISECONDS = 5000 };

/* The descriptors that the monitor keeps. */
typedef struct {
    int sign;   /* the socket for the sign of life */
    int status; /* the program's /proc/PID/stat */
    int exit;   /* a pidfd that ends the poll when the program exits; -1 before Linux 5.3 */
} descriptors;

static bool is_asked_for(void)
{
    char fault[512];
    bool under_open_mpi = strstr(MPI_NAME, "Open MPI") || getenv("OMPI_COMM_WORLD_RANK");
    return cb_parameters_read(under_open_mpi ? cb_mca_value : NULL, fault, sizeof fault) &&
           (cb_parameters.options.values.timeout || cb_parameters.report) &&
           cb_why_off(under_open_mpi) == CB_NOT_OFF;
}

/* A zombie has ended too: MPICH's launcher reaps a rank only once we have closed its stderr. */
static bool has_ended(int status)
{
    char text[128] = "";
    const char *name_end = pread(status, text, sizeof text - 1, 0) > 0 ? strrchr(text, ')') : NULL;
    return !name_end || name_end[2] == 'Z';
}

/* The launcher must not wait for our copy of a pipe, and a tool must not take us for the rank. */
static void let_go_of_the_rank(descriptors kept)
{
    DIR *folder = opendir("/proc/self/fd");
    for (struct dirent *entry; folder && (entry = readdir(folder));) {
        int number = (int)strtol(entry->d_name, NULL, 10);
        if (number != STDERR_FILENO && number != dirfd(folder) && number != kept.sign &&
            number != kept.status && number != kept.exit)
            close(number);
    }
    for (char **variable = environ; *variable; variable++)
        memset(*variable, 0, strlen(*variable));
}

static void warn(bool ended, bool by_component)
{
    bool timeout = cb_parameters.options.values.timeout, report = cb_parameters.report;
    fprintf(stderr,
            "lockstep-exec: %s, so there is no %s. %s use another MPI than " MPI_NAME
            ", be linked statically, %s.\n",
            ended ? "Lockstep never saw the program's MPI"
                  : "Lockstep has not seen the program's MPI yet",
            !report    ? "timeout"
            : !timeout ? "report"
                       : "timeout and no report",
            ended ? "If the program called MPI_Init, it may"
                  : "If the program is past MPI_Init, it may",
            by_component ? "or be started by a script that resets OMPI_MCA_mca_base_component_path"
                         : "load its MPI with RTLD_DEEPBIND, find MPI_Init with dlsym, or be "
                           "started by a script that resets LD_PRELOAD");
}

static void monitor(descriptors kept, bool by_component)
{
    let_go_of_the_rank(kept);
    int timeout = cb_parameters.options.values.timeout;
    long long waited = 0;
    bool ended = false;
    struct pollfd events[] = {{kept.sign, POLLIN, 0}, {kept.exit, POLLIN, 0}};
    while (!ended && (!timeout || waited < timeout || waited < START_MILLISECONDS)) {
        poll(events, 2, POLL_MILLISECONDS);
        waited += POLL_MILLISECONDS;
        /* The sign is read second, so that one given just before the end is not missed. */
        ended = events[1].revents || has_ended(kept.status);
        if (recv(kept.sign, &(char){0}, 1, MSG_DONTWAIT) >= 0)
            return;
    }
    warn(ended, by_component);
}

/* Returns the bound socket, or -1. */
static int listen_for_sign(void)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    char name[64];
    snprintf(name, sizeof name, "lockstep-exec-%d-%ld", (int)getpid(), now.tv_nsec);
    struct sockaddr_un address;
    socklen_t length = setenv(CB_MONITOR_VARIABLE, name, 1) ? 0 : cb_monitor_address(&address);
    int sign = length ? socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0) : -1;
    return sign >= 0 && bind(sign, (struct sockaddr *)&address, length) == 0 ? sign : -1;
}

void cb_start_monitor(bool by_component)
{
    /* An outer lockstep-exec has a monitor already. */
    if (!LOCKSTEP_HAS_DIAGNOSIS || !cb_launcher_rank() || !cb_is_first_rank() ||
        getenv(CB_MONITOR_VARIABLE) || !is_asked_for())
        return;
    /* All three close in the program's exec. */
    descriptors kept = {listen_for_sign(), open("/proc/self/stat", O_RDONLY | O_CLOEXEC), -1};
#ifdef SYS_pidfd_open
    kept.exit = (int)syscall(SYS_pidfd_open, getpid(), 0);
#endif
    /* The monitor is a grandchild, so that the program's wait() does not find it. */
    pid_t child = kept.sign >= 0 && kept.status >= 0 ? fork() : -1;
    if (child > 0)
        waitpid(child, NULL, 0);
    if (child != 0)
        return;
    if (fork() == 0)
        monitor(kept, by_component);
    _exit(EXIT_SUCCESS);
}
