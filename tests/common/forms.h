/* Checks of each form's guarantee that work on any kind of barrier, among threads or ranks. The
 * participants watch each other through a board in memory that all of them can see. */
#ifndef TEST_FORMS_H
#define TEST_FORMS_H

#include <lockstep_threads.h>

#include <stdatomic.h>
#include <stdbool.h>

enum { MOST_PARTICIPANTS = 64 };

typedef struct {
    int notes[4][MOST_PARTICIPANTS]; /* plain, so that only the barrier orders them */
    atomic_int steps[MOST_PARTICIPANTS];
} board;

typedef struct {
    lockstep_barrier *barrier;
    int thread;
    int self; /* on the board */
    int count;
    bool awaits[MOST_PARTICIPANTS];
    board *shared; /* zeroed, and new for each check */
    int threads;   /* of this rank; only check_time_step reads it */
} participant;

/* Each returns its number of faults. */
typedef int form_check(const participant *);

/* Nobody passes too early: in the plain and fuzzy forms mixed, and in the two-phase form. */
form_check check_holds_back, check_two_phase_holds_back;

/* One who has announced itself and stays outside the library holds nobody back. */
form_check check_fuzzy_lets_through, check_two_phase_lets_through;

/* Serial sections, reductions and plain waits in turn, each with its guarantee. A rank passes as
 * many serial sections in a row as it has threads, so ranks differ in their number. */
form_check check_time_step;

/* While participant 0 stays away, everyone d hops from it passes exactly d - 1 episodes. */
int check_runs_ahead(const participant *who, const int *hops);

/* A neighbor barrier has only the forms before LAST_ALIGNED. */
typedef enum {
    LAST_WAIT,
    LAST_FUZZY,
    LAST_TWO_PHASE,
    LAST_ALIGNED,
    LAST_SERIAL,
    LAST_REDUCTION,
    LAST_FORMS
} last_form;

/* The caller plays `freer`, starts the other threads, and frees the barrier as soon as it has
 * passed. Returns how many calls failed. A use after free shows as a crash or a sanitizer's report.
 */
int pass_and_free_at_once(lockstep_barrier *barrier, int threads, int freer, last_form form);

/* Long enough for the others to run ahead if nothing holds them. */
void dawdle(void);

/* Waits outside any barrier. False if the value has not come after 20 seconds. */
bool await_value(atomic_int *variable, int value);

#endif
