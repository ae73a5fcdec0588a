/* Ranks take slots, use them without any barrier, and leave. Only the region orders one
 * communicator's use of a slot before the next one's. */
#include "shm_layer/region.h"
#include "tests/model/c11/scenarios.h"

enum { RANKS = 3, ROUNDS = 2, COMMUNICATORS = 3 };

/* A bit per rank. Each round makes these siblings again, under the same keys. */
static const unsigned members_of[COMMUNICATORS] = {03, 06, 07};

typedef struct {
    int owner;
    int used_by[RANKS];
} slot_body;

static ls_region region;
/* Outside the shared memory, so they order nothing. */
static int joined[ROUNDS * COMMUNICATORS];

static void set_up(const void *settings)
{
    (void)settings;
    REQUIRE(ls_region_create(&region) == 0);
    checker_share(region.chunks[0], MOST_SHARED_BYTES);
    for (int i = 0; i < ROUNDS * COMMUNICATORS; i++)
        joined[i] = 0;
}

static void tear_down(void)
{
    ls_region_close(&region);
}

static void on_joining(void *slot, bool first, void *context)
{
    int number = *(const int *)context;
    slot_body *body = ls_slot_body(slot);
    REQUIRE(first == (joined[number] == 0));
    joined[number]++;
    if (first) {
        REQUIRE(body->owner == 0);
        body->owner = number + 1;
    }
}

static void use_slot(int self, int number)
{
    int members = __builtin_popcount(members_of[number % COMMUNICATORS]);
    while (number >= COMMUNICATORS && joined[number - COMMUNICATORS] < members)
        checker_yield();
    /* The keys fall into one bucket. */
    uint64_t key = (uint64_t)(number % COMMUNICATORS + 1) << 16;
    ls_slot_request request = {key, members, sizeof(slot_body), on_joining, &number};
    void *slot;
    REQUIRE(ls_region_join(&region, &request, &slot) == 0);
    slot_body *body = ls_slot_body(slot);
    checker_yield();
    REQUIRE(body->owner == number + 1 && body->used_by[self] == 0);
    body->used_by[self] = 1;
    ls_region_leave(&region, slot);
}

static void run(int self)
{
    for (int number = 0; number < ROUNDS * COMMUNICATORS; number++)
        if (members_of[number % COMMUNICATORS] >> self & 1)
            use_slot(self, number);
}

const scenario slot_scenarios[] = {{"slot reuse", RANKS, false, NULL, set_up, run, tear_down}, {0}};
