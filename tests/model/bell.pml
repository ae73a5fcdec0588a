/* shm_layer/bell.c around a counter. Naps have no time limit here, so a lost wake-up is a
 * deadlock. BROKEN goes to sleep without polling once more after it starts to listen. */
#define EPISODES 3
#define COMPLETE (arrivals >= N * episode)

byte arrivals, rings;
bool listening;
bool asleep[N];

inline ring() {
    if
    :: atomic { listening -> listening = false }
       rings++;
       d_step {
           for (peer : 0 .. N - 1) { asleep[peer] = false }
           peer = 0
       }
    :: else
    fi
}

inline futex_wait() {
    d_step { asleep[_pid] = rings == ticket; ticket = 0 }
    !asleep[_pid]
}

active [N] proctype participant() {
    byte episode, ticket, peer;
    bool last;
    do
    :: episode < EPISODES ->
        d_step { episode++; arrivals++; last = COMPLETE }
        if
        :: last -> ring()
        :: else
        fi;
        do
        :: COMPLETE -> break
        :: else ->
            ticket = rings;
            listening = true;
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
