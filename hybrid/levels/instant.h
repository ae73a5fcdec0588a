/* Agrees on an instant among ranks whose clocks differ. They report up a binomial tree, within each
 * node and then among the leaders, and the root's choice comes down. A rank matches its clock to
 * its parent's alone, before it reports, so the instant is translated at each step down.
 * That takes O(log n) steps, and no rank has more than O(log n) peers. */
#ifndef LS_INSTANT_H
#define LS_INSTANT_H

#include "hybrid/levels/clock_match.h"
#include "hybrid/levels/margin.h"
#include "hybrid/levels/transport.h"
#include "schedule/peers.h"
#include "shm_layer/topology/shape.h"

/* A clock is matched by this many round trips. The first ones may have to wait for the parent, or
 * for a connection. */
enum { LS_ROUND_TRIPS = 32 };

typedef struct {
    int64_t asks_time; /* 0 in a report */
    int64_t value;     /* a lateness on the way up, the sender's time on the way down */
} ls_instant_message;

typedef enum {
    LS_INSTANT_HEAR_CHILD,
    LS_INSTANT_CHILD_HEARD,
    LS_INSTANT_ASK_TIME,
    LS_INSTANT_TIME_HEARD,
    LS_INSTANT_REPORT,
    LS_INSTANT_HEARD,
    LS_INSTANT_TELL_CHILD
} ls_instant_step;

enum { LS_MOST_CHILDREN = 64 };

typedef struct {
    ls_transport *transport;
    int parent; /* LS_NO_PARENT at the root */
    bool parent_on_node;
    int children[LS_MOST_CHILDREN]; /* the smallest subtree first */
    int child_count;
    ls_clock_match parents_clock;
    ls_margin margin; /* the root's */

    ls_instant_step step;
    int child;
    int trips;
    int64_t asked;
    ls_clock_sample round_trips[LS_ROUND_TRIPS];
    ls_request sending, receiving;
    ls_instant_message sent, received;
    int64_t lateness;
    int64_t instant; /* the result, on our clock */
} ls_instant;

/* Opening takes no message. The locals are the ranks of our node. Without a transport, this rank is
 * alone. */
void ls_instant_open(ls_instant *agreement, ls_transport *transport, const ls_peers *locals,
                     const ls_peers *leaders);

/* The lateness is this rank's at the previous instant, as ls_margin_next defines it. */
void ls_instant_start(ls_instant *agreement, int64_t lateness);

/* Polling never blocks. Once it is done, no request is pending. */
ls_outcome ls_instant_poll(ls_instant *agreement);

#endif
