/* A child made by clone with no exit signal is hidden from wait() and SIGCHLD, but only until it
 * calls execve. So such a child, the supervisor, stays between the program and the reader.
 *
 * The supervisor shares the caller's memory and thread-local variables while the caller is
 * suspended, as after vfork. It makes bare system calls, which no preloaded tool intercepts. */
#include "diagnosis/stacks/spawn.h"

#include "diagnosis/stacks/proc.h"

#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#ifndef SYS_close_range
#define SYS_close_range 436 /* on every architecture, since Linux 5.9 */
#endif
#define UNSANITIZED __attribute__((no_sanitize("address", "thread", "undefined")))

enum { STACK_BYTES = 64 * 1024, KERNEL_SIGSET_BYTES = 8 };
/* The supervisor's exit status. The last is the dynamic loader's, which it passes on. */
enum { DIED = 124, TIMED_OUT = 125, NOT_STARTED = 126, LIBRARY_MISSING = 127 };

/* The C library's own name for clone. The sanitizers intercept the usual one, and expect a fork. */
int __clone(int (*run)(void *), void *stack, int flags, void *argument, ...); /* NOLINT */

typedef struct {
    char **arguments;
    char *environment[2];
    int output, seconds;
    int descriptor_limit; /* all open descriptors are below it */
    sigset_t child_signal;
    _Alignas(16) char supervisor_stack[STACK_BYTES], reader_stack[STACK_BYTES];
} launch;

UNSANITIZED static int become_reader(void *argument)
{
    const launch *plan = argument;
    syscall(SYS_prctl, PR_SET_PDEATHSIG, SIGKILL);
    syscall(SYS_execve, plan->arguments[0], plan->arguments, plan->environment);
    return NOT_STARTED;
}

UNSANITIZED static void keep_only_output(const launch *plan)
{
    if (plan->output != STDOUT_FILENO)
        syscall(SYS_dup3, plan->output, STDOUT_FILENO, 0);
    syscall(SYS_fcntl, STDOUT_FILENO, F_SETFD, 0);
    syscall(SYS_close, STDIN_FILENO);
    if (syscall(SYS_close_range, STDERR_FILENO, ~0U, 0) != 0)
        for (int descriptor = STDERR_FILENO; descriptor < plan->descriptor_limit; descriptor++)
            syscall(SYS_close, descriptor);
    /* These become standard input and standard error. */
    syscall(SYS_openat, AT_FDCWD, "/dev/null", O_RDONLY);
    syscall(SYS_openat, AT_FDCWD, "/dev/null", O_WRONLY);
}

UNSANITIZED static bool await_exit(const launch *plan, int reader, int seconds, int *status)
{
    struct timespec limit = {.tv_sec = seconds};
    while (syscall(SYS_wait4, reader, status, WNOHANG, NULL) != reader)
        if (syscall(SYS_rt_sigtimedwait, &plan->child_signal, NULL, &limit, KERNEL_SIGSET_BYTES) <
            0)
            return false;
    return true;
}

UNSANITIZED static int supervise(void *argument)
{
    launch *plan = argument;
    syscall(SYS_prctl, PR_SET_PDEATHSIG, SIGKILL);
    /* In a session of its own, the reader gets no signal that is meant for the job, and the kernel
     * gives it a fair share of the CPU beside many spinning ranks. */
    syscall(SYS_setsid);
    /* The program may ignore SIGCHLD. In the kernel's structure, all zeros mean the default. */
    static const long default_action[8];
    syscall(SYS_rt_sigaction, SIGCHLD, default_action, NULL, KERNEL_SIGSET_BYTES);
    keep_only_output(plan);
    int status = 0;
    int reader = __clone(become_reader, plan->reader_stack + STACK_BYTES,
                         CLONE_VM | CLONE_VFORK | SIGCHLD, plan);
    if (reader < 0)
        return NOT_STARTED;
    if (await_exit(plan, reader, plan->seconds, &status))
        return WIFEXITED(status) ? WEXITSTATUS(status) : DIED;
    syscall(SYS_kill, reader, SIGKILL);
    await_exit(plan, reader, 1, &status);
    return TIMED_OUT;
}

/* Returns the supervisor's exit status. */
static int run_supervisor(launch *plan)
{
    /* The children inherit the mask, so none of the program's handlers runs in them. */
    sigset_t all, usual;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &usual);
    int status = W_EXITCODE(NOT_STARTED, 0);
    int supervisor =
        __clone(supervise, plan->supervisor_stack + STACK_BYTES, CLONE_VM | CLONE_VFORK, plan);
    if (supervisor > 0)
        waitpid(supervisor, &status, (int)__WCLONE);
    pthread_sigmask(SIG_SETMASK, &usual, NULL);
    return WIFEXITED(status) ? WEXITSTATUS(status) : DIED;
}

/* The folder of the file that holds this code, which the caller frees. The kernel's name for it
 * stays right after the program has changed its working directory, and the loader's does not. */
static char *own_folder(void)
{
    FILE *maps = fopen("/proc/self/maps", "re");
    char *line = NULL, *folder = NULL;
    size_t size = 0;
    while (maps && !folder && getline(&line, &size, maps) > 0) {
        uintptr_t start, end, here = (uintptr_t)own_folder;
        const char *path = strchr(line, '/');
        if (path && sscanf(line, "%" SCNxPTR "-%" SCNxPTR, &start, &end) == 2 && start <= here &&
            here < end)
            folder = strndup(path, (size_t)(strrchr(path, '/') - path));
    }
    free(line);
    if (maps)
        fclose(maps);
    return folder;
}

/* This code is in a command, in the library, or in a plugin one folder below the library. The last
 * path can lead out of the installation, so a file of another user's does not count. */
static char *find_reader(void)
{
    static const char *const ways[] = {LOCKSTEP_LIBEXEC_FROM_BIN, LOCKSTEP_LIBEXEC_FROM_LIB,
                                       ("../" LOCKSTEP_LIBEXEC_FROM_LIB)};
    char *folder = own_folder(), *path = malloc(PATH_MAX);
    struct stat own, reader;
    bool found = false;
    for (size_t i = 0; folder && path && !found && i < sizeof ways / sizeof *ways; i++) {
        snprintf(path, PATH_MAX, "%s/%s/lockstep-stacks", folder, ways[i]);
        found = stat(folder, &own) == 0 && stat(path, &reader) == 0 &&
                (reader.st_uid == own.st_uid || reader.st_uid == 0 || reader.st_uid == geteuid());
    }
    free(folder);
    if (found)
        return path;
    free(path);
    return NULL;
}

static const char *cause_of(int status)
{
    switch (status) {
    case TIMED_OUT:
        return "the reader did not finish in time";
    case NOT_STARTED:
        return "the reader could not be started";
    case LIBRARY_MISSING:
        return "libdw is missing on this host";
    default:
        return "the reader died";
    }
}

static char *run(char **arguments, int seconds, const char **cause)
{
    *cause = cause_of(NOT_STARTED);
    launch *plan = calloc(1, sizeof *plan);
    if (!plan)
        return NULL;
    const char *libraries = getenv("LD_LIBRARY_PATH");
    if (libraries && asprintf(plan->environment, "LD_LIBRARY_PATH=%s", libraries) < 0)
        plan->environment[0] = NULL;
    plan->arguments = arguments;
    plan->seconds = seconds;
    plan->output = memfd_create("lockstep-stacks", MFD_CLOEXEC);
    plan->descriptor_limit =
        (int)ls_proc_status_number(getpid(), (pid_t)syscall(SYS_gettid), "FDSize");
    sigaddset(&plan->child_signal, SIGCHLD);
    char *output = NULL;
    if (plan->output >= 0) {
        *cause = cause_of(run_supervisor(plan));
        size_t length;
        lseek(plan->output, 0, SEEK_SET);
        output = ls_read_to_end(plan->output, &length);
        close(plan->output);
    }
    free(plan->environment[0]);
    free(plan);
    return output;
}

/* Returns an argv with its first entry unset, in one block that the caller frees. */
static char **make_arguments(const char *mode, const uint64_t *numbers, int count)
{
    enum { DIGITS = 24, OTHER_ENTRIES = 3 };
    size_t entries = (size_t)count + OTHER_ENTRIES;
    char **arguments = calloc(entries, sizeof *arguments + DIGITS);
    if (!arguments)
        return NULL;
    char *text = (char *)(arguments + entries);
    arguments[1] = (char *)mode;
    for (int i = 0; i < count; i++, text += DIGITS) {
        snprintf(text, DIGITS, "%" PRIu64, numbers[i]);
        arguments[2 + i] = text;
    }
    return arguments;
}

char *ls_run_reader(const char *mode, const uint64_t *numbers, int count, int seconds,
                    const char **cause)
{
    if (!LOCKSTEP_HAS_READER) {
        *cause = "libdw was missing when Lockstep was built";
        return NULL;
    }
    int cancellation;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancellation);
    *cause = "the reader, lockstep-stacks, is not installed";
    char *reader = find_reader(), *output = NULL;
    char **arguments = make_arguments(mode, numbers, count);
    if (reader && arguments) {
        arguments[0] = reader;
        output = run(arguments, seconds, cause);
    }
    free(arguments);
    free(reader);
    pthread_setcancelstate(cancellation, NULL);
    return output;
}
