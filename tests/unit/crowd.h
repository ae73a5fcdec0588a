/* Runs one function in many threads. */
#ifndef TEST_CROWD_H
#define TEST_CROWD_H

/* The body returns its number of faults, because cmocka cannot assert off the main thread.
 * Returns their sum. */
int run_crowd(int threads, int (*body)(int thread, void *context), void *context);

#endif
