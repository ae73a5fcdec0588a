#include "diagnosis/timeout/thread.h"

#include "diagnosis/stacks/reader.h"
#include "shm_layer/wait/running_time.h"

#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>

typedef struct {
    void (*run)(void *);
    void *argument;
} task;

static atomic_int running_tasks;

bool ls_start_thread(pthread_t *thread, void *(*run)(void *), void *argument)
{
    sigset_t all, usual;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &usual);
    bool started = pthread_create(thread, NULL, run, argument) == 0;
    pthread_sigmask(SIG_SETMASK, &usual, NULL);
    return started;
}

static void *run_task(void *argument)
{
    task *own = argument;
    own->run(own->argument);
    free(own);
    running_tasks--;
    return NULL;
}

bool ls_start_task(void (*run)(void *), void *argument)
{
    task *started = malloc(sizeof *started);
    if (!started)
        return false;
    *started = (task){run, argument};
    running_tasks++;
    pthread_t thread;
    if (ls_start_thread(&thread, run_task, started)) {
        pthread_detach(thread);
        return true;
    }
    running_tasks--;
    free(started);
    return false;
}

void ls_finish_tasks(void)
{
    int64_t deadline = ls_running_time() + (LS_READING_SECONDS + 3) * LS_SECOND;
    while (running_tasks > 0 && ls_running_time() < deadline)
        ls_sleep_for(LS_MILLISECOND);
}
