#include "diagnosis/stacks/where/commands.h"

#include "diagnosis/stacks/proc.h"
#include "diagnosis/stacks/where/allocate.h"
#include "shm_layer/clock.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

enum { MOST_AT_ONCE = 64, POLL_MICROSECONDS = 2000, GRACE_MILLISECONDS = 1000 };

typedef struct {
    size_t index;
    pid_t pid;          /* 0 while the slot is free */
    int output, errors; /* files in memory, so that a command never waits for us to read */
    long long deadline;
    int signals_sent;
} slot;

static long long milliseconds(void)
{
    return ls_now() / LS_MILLISECOND;
}

static void start(const command_set *commands, slot *command, size_t index, int seconds)
{
    *command = (slot){.index = index,
                      .output = memfd_create("output", MFD_CLOEXEC),
                      .errors = memfd_create("errors", MFD_CLOEXEC),
                      .deadline = milliseconds() + seconds * 1000LL};
    pid_t pid = command->output < 0 || command->errors < 0 ? -1 : fork();
    if (pid == 0) {
        /* In its own session it cannot ask for a password, and can be ended with its children. */
        setsid();
        prctl(PR_SET_PDEATHSIG, SIGTERM);
        dup2(open("/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO);
        dup2(command->output, STDOUT_FILENO);
        dup2(command->errors, STDERR_FILENO);
        commands->execute(index, commands->context);
        dprintf(STDERR_FILENO, "the command could not be run: %s\n", strerror(errno));
        _exit(127);
    }
    if (pid < 0) {
        commands->finished(index, (char[]){""}, strerror(errno), commands->context);
        close(command->output);
        close(command->errors);
    }
    command->pid = pid < 0 ? 0 : pid;
}

static char *read_and_close(int descriptor)
{
    size_t length;
    lseek(descriptor, 0, SEEK_SET);
    char *text = must_have(ls_read_to_end(descriptor, &length));
    close(descriptor);
    return text;
}

/* A failed command's last line of errors usually says why. */
static char *describe_failure(char *errors, int status)
{
    const char *last = NULL;
    for (const char *line; (line = strsep(&errors, "\r\n"));)
        last = *line ? line : last;
    if (last)
        return printable(last);
    return WIFEXITED(status) ? formatted("exit status %d", WEXITSTATUS(status))
                             : formatted("ended by signal %d", WTERMSIG(status));
}

/* Returns whether the command is over. SIGTERM comes first, so that srun can end its step. */
static bool check(const command_set *commands, slot *command, int seconds)
{
    int status = 0;
    if (waitpid(command->pid, &status, WNOHANG) != command->pid) {
        if (milliseconds() < command->deadline)
            return false;
        if (command->signals_sent < 2) {
            kill(-command->pid, command->signals_sent++ ? SIGKILL : SIGTERM);
            command->deadline += GRACE_MILLISECONDS;
            return false;
        }
    }
    char *output = read_and_close(command->output), *errors = read_and_close(command->errors);
    char *failure = command->signals_sent ? formatted("no answer within %d s", seconds)
                    : status              ? describe_failure(errors, status)
                                          : NULL;
    commands->finished(command->index, output, failure, commands->context);
    free(failure);
    free(errors);
    free(output);
    command->pid = 0;
    return true;
}

void run_commands(const command_set *commands, size_t count, int seconds)
{
    slot slots[MOST_AT_ONCE] = {0};
    signal(SIGCHLD, SIG_DFL); /* the caller may have left it ignored */
    size_t next = 0;
    for (bool is_busy = true; is_busy || next < count; usleep(POLL_MICROSECONDS)) {
        is_busy = false;
        for (slot *command = slots; command < slots + MOST_AT_ONCE; command++) {
            if (!command->pid && next < count)
                start(commands, command, next++, seconds);
            is_busy |= command->pid && !check(commands, command, seconds);
        }
    }
}
