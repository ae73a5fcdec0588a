/* A ptrace stop makes calls such as epoll_wait fail with EINTR, and cuts a long write short. So a
 * thread that is not running is never stopped: /proc gives its stack pointer and program counter.
 * A running thread is watched until it either sleeps or proves to be busy outside the kernel, and
 * only then stopped, for as long as the copy takes.
 *
 * Each thread is copied by a worker thread of its own. A worker that blocks holds up no other, and
 * when a worker ends, the kernel releases a thread that never reached its stop. */
#include "diagnosis/stacks/program/snapshot.h"

#include "diagnosis/stacks/proc.h"
#include "shm_layer/clock.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ptrace.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { COPIED_BYTES = 64 * 1024, WORKER_STACK_BYTES = 256 * 1024 };
enum { LONGEST_PAUSE_US = 40000, LOOKS_AT_A_STOPPED_THREAD = 12 };

typedef struct worker {
    ls_snapshot snapshot;
    double watch_until, stop_until;
    pthread_t thread;
    bool started;
    struct worker *next;
} worker;

struct ls_snapshots {
    worker *pending;
    struct timespec join_until;
    ls_snapshot current;
};

static double now(void)
{
    return (double)ls_now() / (double)LS_SECOND;
}

static void pause_longer(unsigned *microseconds)
{
    usleep(*microseconds);
    if (*microseconds < LONGEST_PAUSE_US)
        *microseconds += *microseconds / 2;
}

static void set_cause(ls_snapshot *snapshot, const char *cause)
{
    snprintf(snapshot->cause, sizeof snapshot->cause, "%s", cause);
}

static int yama_scope(void)
{
    FILE *setting = fopen("/proc/sys/kernel/yama/ptrace_scope", "re");
    int digit = setting ? fgetc(setting) : '0';
    if (setting)
        fclose(setting);
    return digit - '0';
}

static void explain_failure(ls_snapshot *snapshot, int error)
{
    char *cause = snapshot->cause, path[64];
    size_t size = sizeof snapshot->cause;
    long tracer = ls_proc_status_number(snapshot->pid, snapshot->tid, "TracerPid");
    /* The files of a process that is not dumpable belong to root. */
    struct stat file;
    snprintf(path, sizeof path, "/proc/%d/mem", snapshot->tid);
    if (error != EPERM && error != EACCES && error != ENOSYS)
        snprintf(cause, size, "reading it failed: %s", strerror(error));
    else if (tracer > 0)
        snprintf(cause, size, "tracing is refused, as a debugger (pid %ld) is attached", tracer);
    else if (stat(path, &file) == 0 && file.st_uid != geteuid())
        set_cause(snapshot, "tracing is refused, as the process is not dumpable");
    else if (yama_scope() > 0)
        snprintf(cause, size, "tracing is refused by Yama (kernel.yama.ptrace_scope is %d)",
                 yama_scope());
    else
        set_cause(snapshot, "tracing is refused by a container's or the system's security policy");
}

int ls_open_memory(pid_t tid)
{
    char path[64];
    snprintf(path, sizeof path, "/proc/%d/mem", tid);
    return open(path, O_RDONLY | O_CLOEXEC);
}

static bool copy_stack(ls_snapshot *snapshot)
{
    char copy[COPIED_BYTES];
    int memory = ls_open_memory(snapshot->tid);
    off_t top = (off_t)snapshot->registers.values[LS_STACK_POINTER];
    ssize_t bytes = memory < 0 ? -1 : pread(memory, copy, sizeof copy, top);
    free(snapshot->stack);
    snapshot->stack = bytes > 0 ? malloc((size_t)bytes) : NULL;
    if (snapshot->stack) {
        snapshot->stack_bytes = (size_t)bytes;
        memcpy(snapshot->stack, copy, snapshot->stack_bytes);
    } else {
        explain_failure(snapshot, errno);
    }
    if (memory >= 0)
        close(memory);
    return snapshot->stack != NULL;
}

/* Takes the thread's `syscall` file: the call's number and arguments, the stack pointer and the
 * program counter. */
static bool copy_sleeping(ls_snapshot *snapshot, const char *system_call)
{
    ls_registers *registers = &snapshot->registers;
    *registers = (ls_registers){0};
    /* During vfork, this register holds the return address. */
    registers->values[LS_FIRST_ARGUMENT] = strtoull(strchrnul(system_call, ' '), NULL, 16);
    for (const char *word = system_call; (word = strchr(word, ' ')); word++) {
        registers->values[LS_STACK_POINTER] = registers->program_counter;
        registers->program_counter = strtoull(word, NULL, 16);
    }
    /* The copy is good if the thread is still in the same call afterwards. */
    char afterwards[256];
    return copy_stack(snapshot) &&
           ls_proc_read(snapshot->pid, snapshot->tid, "syscall", afterwards, sizeof afterwards) &&
           strcmp(system_call, afterwards) == 0;
}

/* WNOWAIT leaves a signal that stopped the thread with the kernel, which still delivers it if the
 * reader dies before it detaches. */
static bool await_stop(pid_t tid, double deadline, siginfo_t *stop)
{
    for (unsigned pause = 20; now() < deadline; pause_longer(&pause)) {
        stop->si_pid = 0;
        if (waitid(P_PID, (id_t)tid, stop, WSTOPPED | WEXITED | WNOHANG | WNOWAIT | __WALL))
            return false;
        if (stop->si_pid)
            return stop->si_code == CLD_TRAPPED;
    }
    return false;
}

/* Takes a thread that the caller has seized. */
static void copy_running(ls_snapshot *snapshot, double deadline)
{
    pid_t tid = snapshot->tid;
    siginfo_t stop;
    if (ptrace(PTRACE_INTERRUPT, tid, 0L, 0L) || !await_stop(tid, deadline, &stop)) {
        snapshot->state = ls_proc_stat_of(snapshot->pid, tid).state;
        set_cause(snapshot, "it did not pause in time");
        return;
    }
    if (stop.si_status == (SIGTRAP | PTRACE_EVENT_STOP << 8))
        ls_restart_interrupted_call(tid);
    if (!ls_read_registers(tid, &snapshot->registers))
        set_cause(snapshot, "its registers could not be read");
    else if (copy_stack(snapshot))
        set_cause(snapshot, "");
    /* If a signal for the program came ahead of our stop, it is passed on. */
    bool is_signal = stop.si_status >> 8 == 0;
    ptrace(PTRACE_DETACH, tid, 0L, is_signal ? (long)stop.si_status : 0L);
}

/* A thread's counts since it started. */
typedef struct {
    long user_ticks, system_ticks, sleeps;
    long long nanoseconds, turns; /* on a CPU */
} activity;

static activity activity_of(pid_t pid, pid_t tid, const ls_proc_stat *stat)
{
    activity counts = {.user_ticks = stat->user_ticks, .system_ticks = stat->system_ticks};
    counts.sleeps = ls_proc_status_number(pid, tid, "voluntary_ctxt_switches");
    char text[96];
    ls_proc_read(pid, tid, "schedstat", text, sizeof text);
    sscanf(text, "%lld %*s %lld", &counts.nanoseconds, &counts.turns);
    return counts;
}

/* Whether a thread has shown that it is not in a system call that a stop would cut short. */
static bool is_safe_to_stop(activity before, activity after)
{
    /* A thread that polls for messages may spend most of its time in the kernel, in brief calls. */
    enum { MOST_SYSTEM_PER_USER = 20, BRIEF_TURN_NS = 50000, ENOUGH_TURNS = 20 };
    long user = after.user_ticks - before.user_ticks;
    long system = after.system_ticks - before.system_ticks;
    /* One that sleeps now and then must spend nearly all of its time in the program. */
    if (after.sleeps != before.sleeps)
        return user >= 10 && user >= 10 * system;
    if (user >= 2 && system <= MOST_SYSTEM_PER_USER * user)
        return true;
    /* One that yields a shared core after each poll gets hardly any ticks, but many brief turns. */
    long long turns = after.turns - before.turns;
    return turns >= ENOUGH_TURNS &&
           after.nanoseconds - before.nanoseconds < turns * BRIEF_TURN_NS &&
           after.system_ticks <= MOST_SYSTEM_PER_USER * (after.user_ticks + 1);
}

static void *take_snapshot(void *argument)
{
    worker *work = argument;
    ls_snapshot *snapshot = &work->snapshot;
    pid_t pid = snapshot->pid, tid = snapshot->tid;
    activity first = {.sleeps = -1};
    int stopped_looks = 0;
    set_cause(snapshot, "it is busy in the kernel or starved of CPU time, so it was left alone");
    for (unsigned pause = 500; now() < work->watch_until; pause_longer(&pause)) {
        char system_call[256];
        ls_proc_stat stat = ls_proc_stat_of(pid, tid);
        snapshot->state = stat.state;
        if (stat.state == LS_THREAD_ENDED)
            break;
        if (!ls_proc_read(pid, tid, "syscall", system_call, sizeof system_call)) {
            explain_failure(snapshot, errno);
            snapshot->state = ls_proc_stat_of(pid, tid).state;
            break;
        }
        /* Another reader's stop is over in a moment, so only one that lasts is reported. */
        stopped_looks = stat.state == LS_THREAD_STOPPED ? stopped_looks + 1 : 0;
        if (stopped_looks > 0 && stopped_looks < LOOKS_AT_A_STOPPED_THREAD)
            continue;
        if (stat.state != LS_THREAD_RUNNING && *system_call != 'r') {
            if (!copy_sleeping(snapshot, system_call))
                continue;
            set_cause(snapshot, "");
            break;
        }
        activity latest = activity_of(pid, tid, &stat);
        if (first.sleeps < 0)
            first = latest;
        if (*system_call != 'r' || !is_safe_to_stop(first, latest))
            continue;
        snapshot->state = LS_THREAD_RUNNING;
        if (ptrace(PTRACE_SEIZE, tid, 0L, 0L) == 0) {
            copy_running(snapshot, work->stop_until);
            break;
        }
        /* The tracer may be another reader, which is done in a moment. */
        explain_failure(snapshot, errno);
    }
    return NULL;
}

static worker *start_worker(pid_t pid, pid_t tid, int number, int seconds)
{
    worker *work = calloc(1, sizeof *work);
    if (!work)
        return NULL;
    work->snapshot = (ls_snapshot){.pid = pid, .tid = tid, .number = number};
    work->watch_until = now() + seconds * 0.3;
    work->stop_until = now() + seconds * 0.5;
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, WORKER_STACK_BYTES);
    work->started = pthread_create(&work->thread, &attributes, take_snapshot, work) == 0;
    pthread_attr_destroy(&attributes);
    return work;
}

ls_snapshots *ls_snapshots_begin(pid_t pid, pid_t skipped_tid, int seconds)
{
    ls_snapshots *all = calloc(1, sizeof *all);
    if (!all)
        return NULL;
    clock_gettime(CLOCK_REALTIME, &all->join_until);
    all->join_until.tv_sec += (2 * seconds + 1) / 3;
    char path[64];
    snprintf(path, sizeof path, "/proc/%d/task", pid);
    DIR *folder = opendir(path);
    worker **last = &all->pending;
    int number = 0;
    for (const struct dirent *entry; folder && (entry = readdir(folder));) {
        pid_t tid = atoi(entry->d_name);
        number += tid > 0;
        if (tid > 0 && tid != skipped_tid && (*last = start_worker(pid, tid, number, seconds)))
            last = &(*last)->next;
    }
    if (folder)
        closedir(folder);
    return all;
}

const ls_snapshot *ls_snapshots_next(ls_snapshots *all)
{
    free(all->current.stack);
    all->current.stack = NULL;
    worker *work = all->pending;
    if (!work)
        return NULL;
    all->pending = work->next;
    if (work->started && pthread_timedjoin_np(work->thread, NULL, &all->join_until) == 0) {
        all->current = work->snapshot;
        free(work);
        return &all->current;
    }
    /* A worker that is still blocked keeps its memory. */
    pid_t pid = work->snapshot.pid, tid = work->snapshot.tid;
    all->current = (ls_snapshot){.pid = pid,
                                 .tid = tid,
                                 .number = work->snapshot.number,
                                 .state = ls_proc_stat_of(pid, tid).state};
    set_cause(&all->current, work->started ? "the kernel keeps its memory locked"
                                           : "the reader may start no more threads");
    return &all->current;
}
