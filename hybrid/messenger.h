/* Runs a schedule over empty messages, one episode at a time. */
#ifndef LS_MESSENGER_H
#define LS_MESSENGER_H

#include "hybrid/transport.h"
#include "schedule/schedule.h"

typedef struct {
    ls_transport *transport;
    const ls_schedule *schedule; /* its peers are ranks */
    int channel;
    ls_request *requests; /* one per move */
    ls_episode episode;
    int posted;
    int awaited;
} ls_messenger;

/* Returns false when out of memory. */
bool ls_messenger_open(ls_messenger *messenger, ls_transport *transport,
                       const ls_schedule *schedule, int channel);
void ls_messenger_close(ls_messenger *messenger);

/* Starts the episode or goes on with it. */
ls_outcome ls_messenger_poll(ls_messenger *messenger, ls_episode episode);

#endif
