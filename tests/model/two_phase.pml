/* hybrid/library/forms.c: each phase announces itself in its own sequence and waits in the other's.
 * BROKEN lets a checkpoint pass without waiting for the decision points before it. */
#define EPISODES 3

#define CHECKPOINTS 0
#define DECISIONS N
#define OWN(sequence) slots[sequence + _pid]

byte slots[2 * N];

/* Slots are read one at a time, as the code does. */
inline await(sequence, episode) {
    for (peer : 0 .. N - 1) { slots[sequence + peer] >= episode }
}

/* Also, nobody is so far ahead that a sequence has two episodes open. */
inline check(sequence, episode) {
    atomic {
        for (peer : 0 .. N - 1) {
            assert(slots[sequence + peer] >= episode && slots[sequence + peer] <= episode + 1)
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
