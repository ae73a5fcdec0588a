/* Reads its own stacks from a background thread, as a rank with a timeout does, and checks that the
 * rest of the program notices nothing. Prints the places, and the name of a call. */
#include "diagnosis/stacks/call_names.h"
#include "diagnosis/stacks/reader.h"

#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

static atomic_int child_signals, forks, is_done;
static int seconds = LS_READING_SECONDS;

static void count_signal(int number)
{
    (void)number;
    child_signals++;
}

static void count_fork(void)
{
    forks++;
}

static void *read_own_process(void *unused)
{
    ls_places places = ls_read_places(&(pid_t){getpid()}, 1, seconds);
    for (int i = 0; i < places.count; i++) {
        printf("thread %d: ", places.threads[i].number);
        ls_place_write_text(stdout, &places.threads[i], false);
        putchar('\n');
    }
    ls_places_free(&places);
    is_done = 1;
    return unused;
}

__attribute__((noinline)) static void print_call_name(void)
{
    char *name;
    ls_name_calls(&(void *){__builtin_return_address(0)}, 1, &name);
    printf("called by %s\n", name);
    free(name);
}

__attribute__((always_inline)) static inline void inlined_caller(void)
{
    print_call_name(); /* at:inlined_caller */
}

__attribute__((noinline)) static int count_children_seen(void)
{
    int seen = 0;
    for (; !is_done; usleep(1000)) /* at:count_children_seen */
        seen += waitpid(-1, NULL, WNOHANG) != -1 || errno != ECHILD;
    return seen;
}

int main(int argc, char **argv)
{
    seconds = argc > 1 ? atoi(argv[1]) : seconds;
    prctl(PR_SET_PTRACER, PR_SET_PTRACER_ANY); /* as an MPI does under Yama */
    prctl(PR_SET_CHILD_SUBREAPER, 1);          /* so that an orphan would be seen too */
    signal(SIGCHLD, count_signal);
    pthread_atfork(count_fork, NULL, NULL);
    pthread_t thread;
    if (chdir("/") || dup2(STDERR_FILENO, 100) < 0 ||
        pthread_create(&thread, NULL, read_own_process, NULL))
        return 1;
    int seen = count_children_seen();
    pthread_join(thread, NULL);
    seen += waitpid(-1, NULL, WNOHANG | __WALL) != -1;
    printf("noticed %d children, %d signals and %d forks\n", seen, child_signals, forks);
    signal(SIGCHLD, SIG_IGN);
    if (argc == 1)
        inlined_caller(); /* at:main */
    return 0;
}
