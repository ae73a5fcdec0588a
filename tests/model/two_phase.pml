/* hybrid/library/forms.c: each phase announces itself in its own lane and waits in the other's.
 * BROKEN lets a checkpoint pass without waiting for the decision points before it. */
#define EPISODES 3

#define CHECKPOINTS 0
#define DECISIONS N
#define OWN(lane) slots[lane + _pid]

byte slots[2 * N];

/* Slots are read one at a time, as the code does. */
inline await(lane, episode) {
    for (peer : 0 .. N - 1) { slots[lane + peer] >= episode }
}

/* Also, nobody is so far ahead that a lane has two episodes open. */
inline check(lane, episode) {
    atomic {
        for (peer : 0 .. N - 1) {
            assert(slots[lane + peer] >= episode && slots[lane + peer] <= episode + 1)
        }
        peer = 0
    }
}

active [N] proctype participant() {
    byte peer;
    do
    :: OWN(CHECKPOINTS) < EPISODES ->
        OWN(CHECKPOINTS)++;
#ifndef BROKEN
        await(DECISIONS, OWN(CHECKPOINTS) - 1);
#endif
        check(DECISIONS, OWN(CHECKPOINTS) - 1);
        OWN(DECISIONS)++;
        await(CHECKPOINTS, OWN(DECISIONS));
        check(CHECKPOINTS, OWN(DECISIONS))
    :: else -> break
    od
}
