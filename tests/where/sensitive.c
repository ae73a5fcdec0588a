/* Has a thread in each kind of system call that a stop would harm, and counts the harm. It runs
 * until its input ends. It is built without optimization, so its frames need the frame pointer. */
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/epoll.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <unistd.h>

enum { LONG_WAIT_SECONDS = 600, MESSAGE_BYTES = 1 << 20 };

static atomic_int harmed_calls, signals_sent, signals_handled, has_ended;
static int sockets[2];
static pthread_t computing;

static void count_signal(int number)
{
    (void)number;
    signals_handled++;
}

static void wait_for_events(int milliseconds)
{
    struct epoll_event event;
    int events = epoll_create1(0);
    harmed_calls += epoll_wait(events, &event, 1, milliseconds) != 0; /* at:wait_for_events */
    close(events);
}

static void *wait_long(void *unused)
{
    while (!has_ended)
        wait_for_events(LONG_WAIT_SECONDS * 1000); /* at:wait_long */
    return unused;
}

/* Any look may find this thread running, just before it enters the call. */
static void *wait_often(void *unused)
{
    while (!has_ended) {
        for (volatile int i = 0; i < 20000; i++)
            continue;
        wait_for_events(1);
    }
    return unused;
}

static void *wait_for_signal(void *unused)
{
    sigset_t never_sent;
    sigemptyset(&never_sent);
    sigaddset(&never_sent, SIGUSR2);
    for (; !has_ended; harmed_calls++)
        sigtimedwait(&never_sent, NULL, &(struct timespec){.tv_sec = LONG_WAIT_SECONDS});
    return unused;
}

static void *send_whole_messages(void *unused)
{
    static char message[MESSAGE_BYTES];
    for (; !has_ended; usleep(2000))
        harmed_calls += write(sockets[0], message, sizeof message) != sizeof message;
    return unused;
}

static void *receive_whole_messages(void *unused)
{
    static char message[2 * MESSAGE_BYTES];
    while (!has_ended)
        harmed_calls += recv(sockets[1], message, sizeof message, MSG_WAITALL) != sizeof message;
    return unused;
}

/* This call never sleeps, and still ends early when the thread is stopped. */
static void *work_in_kernel(void *unused)
{
    static char bytes[8 * MESSAGE_BYTES];
    int source = open("/dev/urandom", O_RDONLY);
    while (!has_ended)
        harmed_calls += read(source, bytes, sizeof bytes) != sizeof bytes;
    return unused;
}

static void *compute(void *unused)
{
    for (;;)
        for (volatile int i = 0; i < 1000; i++)
            continue;
    return unused;
}

/* Real-time signals are queued, so each must arrive, also around a stop. */
static void *send_signals(void *unused)
{
    for (; !has_ended; usleep(500))
        signals_sent += pthread_kill(computing, SIGRTMIN) == 0;
    return unused;
}

/* The parent of a vfork child waits for it uninterruptibly. */
static void *sleep_uninterruptibly(void *unused)
{
    /* NOLINTBEGIN(clang-analyzer-unix.Vfork): these calls change none of the parent's memory */
    if (vfork() == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        pause();
        _exit(0);
    }
    /* NOLINTEND(clang-analyzer-unix.Vfork) */
    return unused;
}

int main(void)
{
    sigset_t blocked, pending;
    sigemptyset(&blocked);
    sigaddset(&blocked, SIGUSR1);
    sigaddset(&blocked, SIGUSR2);
    pthread_sigmask(SIG_BLOCK, &blocked, NULL);
    kill(getpid(), SIGUSR1);
    signal(SIGRTMIN, count_signal);
    socketpair(AF_UNIX, SOCK_STREAM, 0, sockets);
    pthread_t sender, other;
    pthread_create(&computing, NULL, compute, NULL);
    pthread_create(&sender, NULL, send_signals, NULL);
    void *(*const tasks[])(void *) = {wait_long,
                                      wait_often,
                                      wait_for_signal,
                                      send_whole_messages,
                                      work_in_kernel,
                                      receive_whole_messages,
                                      sleep_uninterruptibly};
    for (size_t i = 0; i < sizeof tasks / sizeof *tasks; i++)
        pthread_create(&other, NULL, tasks[i], NULL);
    puts("ready");
    fflush(stdout);
    while (getchar() != EOF)
        continue;
    has_ended = 1;
    pthread_join(sender, NULL);
    for (int i = 0; i < 10000 && signals_handled < signals_sent; i++)
        usleep(1000);
    sigpending(&pending);
    printf("%d calls harmed, %d signals lost\n", harmed_calls,
           signals_sent - signals_handled + !sigismember(&pending, SIGUSR1));
    return 0;
}
