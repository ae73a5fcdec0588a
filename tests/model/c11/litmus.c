/* Two threads on two words. Each test fails under the checker if it shows the named behavior. */
#include "tests/model/c11/litmus.h"

#include "tests/model/c11/checker.h"

#include <stdatomic.h>
#include <stdio.h>

enum { EXECUTIONS = 5000 };

static const site load = {__FILE__, "litmus", "load", __LINE__, LOAD, 0},
                  store = {__FILE__, "litmus", "store", __LINE__, STORE, 0},
                  fence = {__FILE__, "litmus", "fence", __LINE__, FENCE, 0};

static uint32_t words[2];
static int witnesses, fences_passed;

static void set_up(const void *settings)
{
    (void)settings;
    witnesses = fences_passed = 0;
    checker_share(words, sizeof words);
}

static void tear_down(void)
{
    REQUIRE(witnesses < 2);
}

static void store_then_load(int self, int fence_order)
{
    checker_atomic(&store, memory_order_release, &words[self], 1);
    checker_atomic(&fence, fence_order, NULL, 0);
    if (checker_atomic(&load, memory_order_acquire, &words[!self], 0) == 0)
        witnesses++;
}

static void store_buffering(int self)
{
    store_then_load(self, memory_order_acq_rel);
}

static void fenced_store_buffering(int self)
{
    store_then_load(self, memory_order_seq_cst);
}

static void load_buffering(int self)
{
    if (checker_atomic(&load, memory_order_relaxed, &words[!self], 0) == 1)
        witnesses++;
    checker_atomic(&store, memory_order_relaxed, &words[self], 1);
}

static void unordered_stores(int self)
{
    checker_atomic(&store, memory_order_release, &words[0], (uint32_t)self + 1);
    checker_require_store_order(&store, &words[0]);
}

static void write_beside_atomic(int self)
{
    if (self == 0)
        checker_plain_access(&words[0], sizeof words[0], true);
    else
        checker_atomic(&load, memory_order_seq_cst, &words[0], 0);
}

/* A race in C11, where fences order nothing without an atomic between them. */
static void race_across_fences(int self)
{
    if (self == 0)
        checker_plain_access(&words[0], sizeof words[0], true);
    while (fences_passed < self)
        checker_yield();
    checker_atomic(&fence, memory_order_seq_cst, NULL, 0);
    fences_passed++;
    if (self == 1)
        checker_plain_access(&words[0], sizeof words[0], false);
}

bool litmus_tests_pass(void)
{
    static const struct {
        const char *name;
        void (*run)(int self);
        bool shown;
    } tests[] = {{"store buffering", store_buffering, true},
                 {"store buffering across seq_cst fences", fenced_store_buffering, false},
                 {"unordered stores", unordered_stores, true},
                 {"a plain write beside an atomic load", write_beside_atomic, true},
                 {"load buffering", load_buffering, false},
                 {"a race across seq_cst fences", race_across_fences, false}};
    bool passed = true;
    for (size_t i = 0; i < sizeof tests / sizeof *tests; i++) {
        scenario test = {tests[i].name, 2, false, NULL, set_up, tests[i].run, tear_down};
        bool shown = checker_explore(&test, EXECUTIONS, false).failure != NULL;
        printf("  %s: %s%s\n", test.name, shown ? "shown" : "not shown",
               shown == tests[i].shown ? "" : ", WHICH IS NEW");
        passed = passed && shown == tests[i].shown;
    }
    return passed;
}
