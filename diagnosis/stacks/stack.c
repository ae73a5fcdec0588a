#include "diagnosis/stacks/stack.h"

#include "diagnosis/stacks/unwind.h"
#include "diagnosis/timeout/thread.h"
#include "shm_layer/wait/running_time.h"

#include <errno.h>
#include <execinfo.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

/* A thread that yields to a busy one is seldom running when the kernel looks at its timers. */
#define TIME_TO_SAMPLE (5 * LS_SECOND)
#define LOOK_INTERVAL (5 * LS_MILLISECOND)
enum { LOOKS_AT_A_BLOCKED_THREAD = 4, HANDLER_FRAMES = 2 };

static void *sampled_frames[LS_MOST_FRAMES + HANDLER_FRAMES];
static atomic_int sampled_count;

void ls_stack_of_caller(ls_stack *stack)
{
    *stack = (ls_stack){0};
    stack->count = backtrace(stack->frames, LS_MOST_FRAMES);
}

/* Reads what follows the prefix, on the first line that starts with it. */
static bool read_proc(int thread, const char *file, const char *prefix, char value[static 256])
{
    char line[256];
    snprintf(line, sizeof line, "/proc/%d/%s", thread, file);
    FILE *opened = fopen(line, "re");
    bool found = false;
    while (opened && !found && fgets(line, sizeof line, opened))
        found = strncmp(line, prefix, strlen(prefix)) == 0;
    if (found)
        snprintf(value, 256, "%s", line + strlen(prefix));
    if (opened)
        fclose(opened);
    return found;
}

bool ls_process_is_stopped(int pid)
{
    char state[256];
    return pid != getpid() && read_proc(pid, "status", "State:\t", state) &&
           (*state == 'T' || *state == 't');
}

/* The kernel shows a blocked thread's stack pointer and program counter, after its arguments. */
static bool read_blocked(int thread, uintptr_t registers[static 2])
{
    char text[256], *rest = text;
    if (!read_proc(thread, "syscall", "", text) || *text < '0' || *text > '9')
        return false;
    for (const char *word; (word = strsep(&rest, " "));) {
        registers[0] = registers[1];
        registers[1] = strtoull(word, NULL, 16);
    }
    return true;
}

static void on_signal(int number)
{
    (void)number;
    int error = errno;
    /* NOLINTNEXTLINE(bugprone-signal-handler): safe once the unwinder has been loaded */
    sampled_count = backtrace(sampled_frames, LS_MOST_FRAMES + HANDLER_FRAMES);
    errno = error;
}

/* Takes a real-time signal that the program neither handles, ignores nor waits for. 0 if none. */
static int borrow_signal(int thread)
{
    char mask[256] = "0";
    read_proc(thread, "status", "SigBlk:\t", mask);
    unsigned long long blocked = strtoull(mask, NULL, 16);
    struct sigaction usual, own = {.sa_handler = on_signal, .sa_flags = SA_RESTART};
    for (int number = SIGRTMAX - 4; number > SIGRTMIN; number--)
        if (!(blocked >> (number - 1) % 64 & 1) && sigaction(number, NULL, &usual) == 0 &&
            usual.sa_handler == SIG_DFL && sigaction(number, &own, NULL) == 0)
            return number;
    return 0;
}

static void return_signal(int number)
{
    struct sigaction current;
    if (sigaction(number, NULL, &current) || current.sa_handler != on_signal)
        return;
    signal(number, SIG_IGN); /* discards one that is still pending */
    signal(number, SIG_DFL);
}

/* A timer on the thread's user time fires only from a tick that found it outside the kernel, so its
 * signal cannot interrupt a system call. The C library has no name for that clock. */
static bool arm_timer(int thread, int number, timer_t *timer)
{
    enum { PER_THREAD = 4, USER_TIME = 1 };
    clockid_t clock = (clockid_t)(~(unsigned)thread << 3 | PER_THREAD | USER_TIME);
    struct sigevent event = {.sigev_notify = SIGEV_THREAD_ID, .sigev_signo = number};
    event._sigev_un._tid = thread;
    if (timer_create(clock, &event, timer))
        return false;
    timer_settime(*timer, 0, &(struct itimerspec){.it_value.tv_nsec = 1}, NULL);
    return true;
}

static void sample(ls_stack *stack, int thread, bool forced, uintptr_t registers[static 2])
{
    int number = borrow_signal(thread), blocked_looks = 0;
    timer_t timer;
    sampled_count = 0;
    bool armed = number && !forced && arm_timer(thread, number, &timer);
    bool sent = number && forced && syscall(SYS_tgkill, getpid(), thread, number) == 0;
    for (int64_t deadline = ls_running_time() + TIME_TO_SAMPLE;
         !sampled_count && ls_running_time() < deadline &&
         (sent || blocked_looks < LOOKS_AT_A_BLOCKED_THREAD);) {
        blocked_looks += read_blocked(thread, registers);
        ls_sleep_for(LOOK_INTERVAL);
    }
    if (armed)
        timer_delete(timer);
    if (number)
        return_signal(number);
    *stack = (ls_stack){.blocked = !sampled_count && blocked_looks > 0};
    for (int i = HANDLER_FRAMES; i < sampled_count; i++)
        stack->frames[stack->count++] = sampled_frames[i];
    /* The first is where it was interrupted, not where it will return. */
    if (stack->count > 0)
        stack->frames[0] = (char *)stack->frames[0] + 1;
}

void ls_stack_of_thread(ls_stack *stack, int thread, bool forced)
{
    static pthread_mutex_t one_at_a_time = PTHREAD_MUTEX_INITIALIZER;
    uintptr_t registers[2] = {0};
    ls_stack_of_caller(stack); /* loads the unwinder, which the handler could not do safely */
    pthread_mutex_lock(&one_at_a_time);
    sample(stack, thread, forced, registers);
    pthread_mutex_unlock(&one_at_a_time);
    if (stack->blocked)
        stack->count = ls_unwind(registers[0], registers[1], stack->frames, LS_MOST_FRAMES);
}
