/* shm_layer/wakeup.c around a counter. Naps have no time limit here, so a lost wake-up is a
 * deadlock. BROKEN goes to sleep without polling once more after it prepares to sleep. */
#define EPISODES 3
#define COMPLETE (arrivals >= N * episode)

byte arrivals, count;
bool has_sleepers;
bool asleep[N];

inline notify() {
    if
    :: atomic { has_sleepers -> has_sleepers = false }
       count++;
       d_step {
           for (peer : 0 .. N - 1) { asleep[peer] = false }
           peer = 0
       }
    :: else
    fi
}

inline futex_wait() {
    d_step { asleep[_pid] = count == ticket; ticket = 0 }
    !asleep[_pid]
}

active [N] proctype participant() {
    byte episode, ticket, peer;
    bool last;
    do
    :: episode < EPISODES ->
        d_step { episode++; arrivals++; last = COMPLETE }
        if
        :: last -> notify()
        :: else
        fi;
        do
        :: COMPLETE -> break
        :: else ->
            ticket = count;
            has_sleepers = true;
#ifdef BROKEN
            futex_wait()
#else
            if
            :: atomic { COMPLETE -> ticket = 0 }
            :: else -> futex_wait()
            fi
#endif
        od
    :: else -> break
    od
}
