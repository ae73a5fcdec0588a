#include "tests/unit/crowd.h"

#include "tests/unit/unit.h"

#include <pthread.h>
#include <stdlib.h>

typedef struct {
    pthread_t id;
    int thread;
    int (*body)(int, void *);
    void *context;
    int faults;
} worker;

static void *work(void *argument)
{
    worker *self = argument;
    self->faults = self->body(self->thread, self->context);
    return NULL;
}

int run_crowd(int threads, int (*body)(int, void *), void *context)
{
    worker *workers = calloc((size_t)threads, sizeof *workers);
    for (int i = 0; i < threads; i++) {
        workers[i] = (worker){.thread = i, .body = body, .context = context};
        assert_int_equal(pthread_create(&workers[i].id, NULL, work, &workers[i]), 0);
    }
    int faults = 0;
    for (int i = 0; i < threads; i++) {
        pthread_join(workers[i].id, NULL);
        faults += workers[i].faults;
    }
    free(workers);
    return faults;
}
