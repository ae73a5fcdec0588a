/* shm_layer/flags.c running dissemination: one growing flag per participant, reused by every
 * round and episode, on a counter that rolls over during the run.
 * BROKEN waits for the flag to equal the position, and so misses a peer that has gone on. */
#define EPISODES 3
#define ROUNDS (N > 2 -> 2 : 1)
#define ORIGIN 12
#define POSITION ((ORIGIN + 2 * entered[_pid] + round) % 16)
#ifdef BROKEN
#define REACHED(value, target) (value == target)
#else
#define REACHED(value, target) ((value + 16 - target) % 16 < 8)
#endif

byte flag[N] = ORIGIN;
byte entered[N];

active [N] proctype participant() {
    byte round, peer;
    do
    :: entered[_pid] < EPISODES ->
        entered[_pid]++;
        for (round : 0 .. ROUNDS - 1) {
            flag[_pid] = POSITION;
            REACHED(flag[(_pid + N - (1 << round)) % N], POSITION)
        }
        atomic {
            for (peer : 0 .. N - 1) { assert(entered[peer] >= entered[_pid]) }
            peer = 0
        }
    :: else -> break
    od
}
