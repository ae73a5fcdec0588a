/* shm_layer/wakeup.c around a counter. Naps have no time limit here, so a lost wake-up is a
 * deadlock.
 * BROKEN 1 goes to sleep without polling once more after it prepares to sleep.
 * BROKEN 2 takes the ticket after setting the mark, as a relaxed load and store could.
 * BROKEN 3 counts before clearing the mark, as a relaxed exchange and addition could. */
#define EPISODES 3
#define COMPLETE (arrivals >= N * episode)

byte arrivals, count;
bool has_sleepers;
bool asleep[N];

inline notify() {
    if
#if BROKEN == 3
    :: has_sleepers -> count++; has_sleepers = false;
#else
    :: atomic { has_sleepers -> has_sleepers = false }
       count++;
#endif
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
#if BROKEN == 2
            has_sleepers = true;
            ticket = count;
#else
            ticket = count;
            has_sleepers = true;
#endif
#if BROKEN == 1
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
