/* shm_layer/try_barrier.c: all who try get the same outcome, and they pass only if all have come
 * with one key. Each may stay away, bring either key, or lose patience at any time.
 * BROKEN 1 gives up without looking whether the barrier has passed meanwhile.
 * BROKEN 2 does not compare the keys.
 * BROKEN 3 takes the failure of the next try for that of its own.
 * BROKEN 4 arrives in a barrier that has failed. */
#define TRIES 3

/* The word. Each atomic block below is one compare-and-swap, or one load. */
byte arrived;
bit key, sense, failed;

/* What the assertions know. */
byte came[2 * TRIES];
bit somebody_passed[TRIES], somebody_failed[TRIES];

inline decide(passed) {
    if
    :: passed -> assert(came[2 * try + own_key] == N); somebody_passed[try] = 1; try++
    :: else -> somebody_failed[try] = 1; try = TRIES
    fi;
    assert(!(somebody_passed[0] && somebody_failed[0]) &&
           !(somebody_passed[1] && somebody_failed[1]) &&
           !(somebody_passed[2] && somebody_failed[2]))
}

#define OTHER_KEY (BROKEN != 2 && arrived > 0 && key != own_key)
#ifndef BROKEN
#define BROKEN 0
#endif

active [N] proctype participant() {
    byte try;
    bit own_key, own_sense;
    do
    :: atomic { try < TRIES -> decide(false) }
    :: atomic {
            try < TRIES;
            if
            :: own_key = 0
            :: own_key = 1
            fi;
            came[2 * try + own_key]++;
            own_sense = sense;
            if
            :: (failed && BROKEN != 4) || OTHER_KEY -> failed = 1
            :: else ->
                key = own_key;
                arrived = (arrived + 1) % N;
                sense = (arrived == 0 -> !sense : sense)
            fi
        }
        if
        :: atomic { sense != own_sense || failed ->
                    decide(sense != own_sense && (BROKEN != 3 || !failed)) }
        :: atomic { sense == own_sense || BROKEN == 1 -> failed = 1; decide(false) }
        fi
    :: try == TRIES -> break
    od
}
