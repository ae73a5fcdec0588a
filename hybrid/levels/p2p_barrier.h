/* Runs a schedule over empty messages, one episode at a time. */
#ifndef LS_P2P_BARRIER_H
#define LS_P2P_BARRIER_H

#include "hybrid/levels/transport.h"
#include "schedule/schedule.h"

typedef struct {
    ls_transport *transport;
    const ls_schedule *schedule; /* its peers are ranks */
    int channel;
    ls_request *requests; /* one per move */
    ls_episode episode;
    int posted;
    int awaited;
} ls_p2p_barrier;

/* Returns false when out of memory. */
bool ls_p2p_barrier_open(ls_p2p_barrier *p2p, ls_transport *transport, const ls_schedule *schedule,
                         int channel);
void ls_p2p_barrier_close(ls_p2p_barrier *p2p);

/* Starts the episode or goes on with it. It is done once our own signals have gone out too. */
ls_outcome ls_p2p_barrier_poll(ls_p2p_barrier *p2p, ls_episode episode);

#endif
