/* shm_layer/counter_tree.c with a fan-in of 2. With AHEAD, participants announce any number of episodes
 * before they wait, as MPI_Ibarrier does. Without it, the release is relayed down the tree.
 * BROKEN reads the sibling before writing, which is what leaving out the fence would allow. */
#define EPISODES 3
/* Participants 2k and 2k + 1 share a counter, unless they are only two or the last is alone. */
#define PAIRED(i) (N > 2 && (i ^ 1) < N)
#define ROOT_FLAG(i) (N > 2 -> i / 2 : i)

byte leaf[N], root[2], wake_up[2];
byte announced[N];

inline arrive() {
    announced[_pid]++;
    at_root = true;
    if
    :: PAIRED(_pid) ->
#ifdef BROKEN
        at_root = leaf[_pid ^ 1] >= announced[_pid];
        leaf[_pid] = announced[_pid]
#else
        leaf[_pid] = announced[_pid];
        at_root = leaf[_pid ^ 1] >= announced[_pid]
#endif
    :: else
    fi;
    if
    :: at_root -> atomic {
           /* The plain store never moves a flag backwards. */
           assert(root[ROOT_FLAG(_pid)] <= announced[_pid]);
           root[ROOT_FLAG(_pid)] = announced[_pid]
       }
    :: else
    fi
}

inline depart() {
    passed++;
#ifdef AHEAD
    root[0] >= passed;
    root[1] >= passed;
#else
    if
    :: at_root -> root[0] >= passed; root[1] >= passed; wake_up[ROOT_FLAG(_pid)] = passed
    :: else -> wake_up[ROOT_FLAG(_pid)] >= passed
    fi;
#endif
    d_step {
        for (peer : 0 .. N - 1) { assert(announced[peer] >= passed) }
        peer = 0
    }
}

active [N] proctype participant() {
    byte passed, peer;
    bool at_root;
    do
#ifdef AHEAD
    :: announced[_pid] < EPISODES -> arrive()
#else
    :: announced[_pid] < EPISODES && announced[_pid] == passed -> arrive()
#endif
    :: passed < announced[_pid] -> depart()
    :: passed == EPISODES -> break
    od
}
