#include "tests/common/forms.h"

#include <pthread.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

/* Enough to cross the roll-over of the episode numbers. */
enum { EPISODES = 40 };

void dawdle(void)
{
    usleep(1500);
}

bool await_value(atomic_int *variable, int value)
{
    for (int tries = 0; tries < 100000 && *variable < value; tries++)
        usleep(200);
    return *variable >= value;
}

static int count_wrong_notes(const participant *who, int row, int expected)
{
    int wrong = 0;
    for (int peer = 0; peer < who->count; peer++)
        wrong += who->awaits[peer] && who->shared->notes[row][peer] != expected;
    return wrong;
}

static int pass_in_some_form(const participant *who, int form)
{
    if (form == 0)
        return lockstep_wait(who->barrier, who->thread) != 0;
    int faults = lockstep_arrive(who->barrier, who->thread) != 0;
    for (int all_arrived = form == 1; !all_arrived && !faults; usleep(1))
        faults += lockstep_test(who->barrier, who->thread, &all_arrived) != 0;
    return faults + (lockstep_depart(who->barrier, who->thread) != 0);
}

int check_holds_back(const participant *who)
{
    int faults = 0;
    for (int episode = 1; episode <= EPISODES; episode++) {
        if (episode == who->self + 1)
            dawdle();
        who->shared->notes[episode % 2][who->self] = episode;
        faults += pass_in_some_form(who, (episode + who->self) % 3);
        faults += count_wrong_notes(who, episode % 2, episode);
    }
    return faults;
}

int check_two_phase_holds_back(const participant *who)
{
    int faults = 0;
    for (int episode = 1; episode <= EPISODES; episode++) {
        if (episode == 2 * who->self + 1)
            dawdle();
        who->shared->notes[episode % 2][who->self] = episode;
        faults += lockstep_checkpoint(who->barrier, who->thread) != 0;
        faults += count_wrong_notes(who, 2 + (episode - 1) % 2, episode - 1);
        if (episode == 2 * who->self + 2)
            dawdle();
        who->shared->notes[2 + episode % 2][who->self] = episode;
        faults += lockstep_decision_point(who->barrier, who->thread) != 0;
        faults += count_wrong_notes(who, episode % 2, episode);
    }
    return faults;
}

static int await_others(const participant *who, int step)
{
    int faults = 0;
    for (int peer = 0; peer < who->count; peer++)
        faults += peer != who->self && !await_value(&who->shared->steps[peer], step);
    return faults;
}

int check_fuzzy_lets_through(const participant *who)
{
    int faults = 0;
    for (int busy = 0; busy < who->count; busy++) {
        /* The busy one comes first, which is when a schedule would need its help. */
        if (who->self != busy)
            dawdle();
        faults += lockstep_arrive(who->barrier, who->thread) != 0;
        if (who->self == busy)
            faults += await_others(who, busy + 1);
        faults += lockstep_depart(who->barrier, who->thread) != 0;
        who->shared->steps[who->self] = busy + 1;
    }
    return faults;
}

int check_two_phase_lets_through(const participant *who)
{
    int faults = 0;
    for (int busy = 0; busy < who->count; busy++) {
        faults += lockstep_checkpoint(who->barrier, who->thread) != 0;
        who->shared->steps[who->self] = 2 * busy + 1;
        if (who->self == busy)
            faults += await_others(who, 2 * busy + 2);
        faults += lockstep_decision_point(who->barrier, who->thread) != 0;
        who->shared->steps[who->self] = 2 * busy + 2;
        if (who->self == busy && busy + 1 < who->count)
            faults += await_others(who, 2 * busy + 3);
    }
    return faults;
}

int check_runs_ahead(const participant *who, const int *hops)
{
    int faults = 0;
    for (int peer = 1; who->self == 0 && peer < who->count; peer++)
        faults += !await_value(&who->shared->steps[peer], hops[peer] - 1);
    dawdle();
    for (int peer = 1; who->self == 0 && peer < who->count; peer++)
        faults += who->shared->steps[peer] != hops[peer] - 1;
    for (int episode = 1; episode <= who->count; episode++) {
        faults += lockstep_wait(who->barrier, who->thread) != 0;
        who->shared->steps[who->self] = episode;
    }
    return faults;
}

typedef struct {
    lockstep_barrier *barrier;
    int thread;
    last_form form;
    int frees;
    int faults;
} part;

/* Longer than a waiter stays awake. */
static void linger(void)
{
    nanosleep(&(struct timespec){.tv_nsec = 300000}, NULL);
}

/* The freer comes last to a whole form, so that the others sleep, and first out of a split one. */
static int pass_last_form(const part *self)
{
    lockstep_barrier *barrier = self->barrier;
    int thread = self->thread, on_time;
    static int (*const halves[LAST_FORMS][2])(lockstep_barrier *, int) = {
        [LAST_FUZZY] = {lockstep_arrive, lockstep_depart},
        [LAST_TWO_PHASE] = {lockstep_checkpoint, lockstep_decision_point},
        [LAST_SERIAL] = {lockstep_serial_begin, lockstep_serial_end}};
    if (halves[self->form][0]) {
        int error = halves[self->form][0](barrier, thread);
        if (!self->frees)
            linger();
        return error ? error : halves[self->form][1](barrier, thread);
    }
    if (self->frees)
        linger();
    if (self->form == LAST_REDUCTION)
        return lockstep_allreduce(barrier, thread, &(double){1}, 1, LOCKSTEP_DOUBLE, LOCKSTEP_SUM);
    return self->form == LAST_WAIT ? lockstep_wait(barrier, thread)
                                   : lockstep_wait_aligned(barrier, thread, &on_time);
}

static void *play(void *argument)
{
    part *self = argument;
    for (int episode = 0; episode < 2; episode++)
        self->faults += pass_last_form(self) != 0;
    if (self->frees)
        self->faults += lockstep_free(&self->barrier) != 0 || self->barrier != NULL;
    return NULL;
}

int pass_and_free_at_once(lockstep_barrier *barrier, int threads, int freer, last_form form)
{
    part parts[MOST_PARTICIPANTS];
    pthread_t ids[MOST_PARTICIPANTS];
    for (int thread = 0; thread < threads; thread++) {
        parts[thread] = (part){barrier, thread, form, thread == freer, 0};
        if (thread != freer && pthread_create(&ids[thread], NULL, play, &parts[thread]) != 0)
            abort();
    }
    part own = {barrier, freer, form, 1, 0};
    play(&own);
    for (int thread = 0; thread < threads; thread++) {
        if (thread != freer)
            pthread_join(ids[thread], NULL);
        own.faults += parts[thread].faults;
    }
    return own.faults;
}
