/* shm_layer/region.c: a slot is reused only when the slowest rank has left it. Ranks 0 and 1 make
 * a communicator, so do the last two ranks, and then all make a third. Later ones have the members
 * and the keys of the first. Nobody waits for a peer in a slot, so a rank may leave before another
 * has joined, and may hold slots while it joins others. All keys share one bucket.
 * BROKEN 1 frees a slot when those who have joined so far have left.
 * BROKEN 2 leaves a slot in the directory until it is freed.
 * BROKEN 3 reads the number of members after leaving.
 * BROKEN 4 uses a key again before all members have joined.
 * BROKEN 5 frees a slot without the lock. */
#define KEYS 3
#define COMMS (N < 4 -> 5 : 4)
#define SLOTS 5
#define KEY(comm) ((comm) % KEYS)
#define SIZE(comm) (KEY(comm) == 2 -> N : 2)
#define IS_MEMBER(comm) (KEY(comm) == 0 -> _pid < 2 : (KEY(comm) == 2 || _pid >= N - 2))

/* Slots count from 1, and 0 stands for none. */
typedef block { byte key, next, members, joined, left }
block slots[SLOTS + 1];
byte directory, free_list, used;
bool locked;

/* What the assertions know. */
byte owner[SLOTS + 1];
byte slot_of[SLOTS], joins[SLOTS], leaves[SLOTS];

inline skip_others(number) {
    do
    :: number < COMMS && !IS_MEMBER(number) -> number++
    :: else -> break
    od;
    skip
}

inline find(wanted) {
    previous = 0;
    found = directory;
    do
    :: found && slots[found].key != wanted -> previous = found; found = slots[found].next
    :: else -> break
    od
}

inline link(target) {
    if
    :: previous -> slots[previous].next = target
    :: else -> directory = target
    fi
}

inline allocate() {
    if
    :: free_list -> found = free_list; free_list = slots[found].next
    :: else -> used++; found = used
    fi;
    assert(!owner[found] || leaves[owner[found] - 1] == SIZE(owner[found] - 1));
    owner[found] = comm + 1;
    slot_of[comm] = found;
    slots[found].key = KEY(comm);
    slots[found].members = SIZE(comm);
    slots[found].next = 0;
    slots[found].joined = 0;
    slots[found].left = 0;
    link(found)
}

/* Without the lock, others touch only `left` and `members` of slots that they hold. The assertion
 * in allocate shows that these are other slots, so joining can be one step. */
inline join() {
    d_step {
        find(KEY(comm));
        if
        :: !found -> assert(joins[comm] == 0); allocate()
        :: else
        fi;
        assert(owner[found] == comm + 1);
        joins[comm]++;
        slots[found].joined++;
#if BROKEN != 2
        if
        :: slots[found].joined == slots[found].members -> link(slots[found].next)
        :: else
        fi;
#endif
        previous = 0;
        found = 0;
        comm++;
        skip_others(comm)
    }
}

inline move_on() {
    d_step { slot = 0; size = 0; gone = 0; oldest++; skip_others(oldest) }
}

inline free_slot() {
    d_step {
#if BROKEN != 5
        !locked;
        locked = true;
#endif
#if BROKEN == 1 || BROKEN == 2
        find(slots[slot].key);
        if
        :: found == slot -> link(slots[slot].next)
        :: else
        fi;
#endif
        slots[slot].next = free_list
    }
    atomic { free_list = slot; locked = false; move_on() }
}

inline leave() {
    slot = slot_of[oldest];
    assert(owner[slot] == oldest + 1);
    size = slots[slot].members;
    leaves[oldest]++;
    slots[slot].left++;
    gone = slots[slot].left;
#if BROKEN == 1
    size = slots[slot].joined;
#endif
#if BROKEN != 3
    if
    :: gone < size -> move_on()
    :: else
    fi
#endif
}

#if BROKEN == 4
#define KEY_IS_FREE true
#else
#define KEY_IS_FREE (comm < KEYS || joins[comm - KEYS] == SIZE(comm))
#endif

/* In the end every slot is on the free list, once. */
inline check_all_free() {
    assert(!directory);
    found = free_list;
    do
    :: found -> size++; assert(size <= used); found = slots[found].next
    :: else -> break
    od;
    assert(size == used)
}

byte finished;

active [N] proctype rank() {
    byte comm, oldest, slot, previous, found, size, gone;
    d_step { skip_others(comm); oldest = comm }
    do
    :: atomic { !slot && comm < COMMS && KEY_IS_FREE && !locked -> join() }
    :: atomic { !slot && oldest < comm -> leave() }
#if BROKEN == 3
    :: atomic { slot && gone < slots[slot].members -> move_on() }
    :: atomic { slot && gone >= slots[slot].members -> skip } free_slot()
#else
    :: slot -> free_slot()
#endif
    :: oldest == COMMS -> break
    od;
    atomic {
        finished++;
        if
        :: finished == N -> check_all_free()
        :: else
        fi
    }
}
