/* What C code sees of the memory model checker. */
#ifndef CHECKER_H
#define CHECKER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

enum { MOST_THREADS = 5, MOST_SHARED_BYTES = 16384 };

typedef enum { LOAD, STORE, EXCHANGE, ADD, FENCE } operation;

/* A place in the source that does an atomic operation. */
typedef struct {
    const char *file, *function, *name;
    int line;
    operation kind;
    int order; /* a memory_order */
} site;

typedef struct {
    const char *name;
    int threads;
    bool systematic; /* every schedule with few preemptions, not random ones from fixed seeds */
    const void *settings;
    void (*set_up)(const void *settings); /* happens before every thread */
    void (*run)(int self);
    void (*tear_down)(void); /* happens after every thread */
} scenario;

typedef struct {
    const char *failure; /* NULL if there was none */
    unsigned long executions;
} verdict;

/* With `explain`, a failure prints the execution that led to it. */
verdict checker_explore(const scenario *explored, unsigned long random_executions, bool explain);

/* Names the memory to check, during set-up. All other memory orders nothing and has no races. */
void checker_share(void *memory, size_t bytes);

/* Returns the value read. A fence has no word. */
uint32_t checker_atomic(const site *at, int order, const volatile void *word, uint32_t operand);

/* Fails unless every earlier store of another value happens before the one just made. */
void checker_require_store_order(const site *at, const volatile void *word);

void checker_plain_access(const void *address, size_t bytes, bool writes);

/* Returns false if the time ran out. */
bool checker_futex_wait(const void *word, uint32_t expected, bool may_time_out);
void checker_futex_wake(const void *word);

/* For every turn of a polling loop. */
void checker_yield(void);

void checker_require(bool holds, const char *text, const char *file, int line);
#define REQUIRE(condition) checker_require(condition, #condition, __FILE__, __LINE__)

#ifdef __cplusplus
}
#endif

#endif
