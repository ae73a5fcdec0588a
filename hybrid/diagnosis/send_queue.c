#include "hybrid/diagnosis/send_queue.h"

#include <stdlib.h>
#include <string.h>

struct ls_queued_send {
    struct ls_queued_send *next;
    ls_request request;
    char data[];
};

void ls_send_queue_post(ls_send_queue *send_queue, ls_transport *transport, ls_message message)
{
    struct ls_queued_send *queued_send = calloc(1, sizeof *queued_send + message.bytes);
    if (!queued_send)
        return;
    message.data = memcpy(queued_send->data, message.data, message.bytes);
    transport->calls->send(transport, &message, &queued_send->request);
    queued_send->next = send_queue->queued_sends;
    send_queue->queued_sends = queued_send;
}

bool ls_send_queue_tidy(ls_send_queue *send_queue, ls_transport *transport)
{
    for (struct ls_queued_send **link = &send_queue->queued_sends; *link;) {
        struct ls_queued_send *queued_send = *link;
        if (ls_request_test(transport, &queued_send->request) > LS_DONE) {
            link = &queued_send->next;
        } else {
            *link = queued_send->next;
            free(queued_send);
        }
    }
    return !send_queue->queued_sends;
}

void ls_send_queue_abandon(ls_send_queue *send_queue)
{
    while (send_queue->queued_sends) {
        struct ls_queued_send *queued_send = send_queue->queued_sends;
        send_queue->queued_sends = queued_send->next;
        free(queued_send);
    }
}
