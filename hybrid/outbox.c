#include "hybrid/outbox.h"

#include <stdlib.h>
#include <string.h>

struct ls_letter {
    struct ls_letter *next;
    ls_request request;
    char data[];
};

void ls_outbox_post(ls_outbox *outbox, ls_transport *transport, ls_message message)
{
    struct ls_letter *letter = calloc(1, sizeof *letter + message.bytes);
    if (!letter)
        return;
    message.data = memcpy(letter->data, message.data, message.bytes);
    transport->calls->send(transport, &message, &letter->request);
    letter->next = outbox->letters;
    outbox->letters = letter;
}

bool ls_outbox_tidy(ls_outbox *outbox, ls_transport *transport)
{
    for (struct ls_letter **link = &outbox->letters; *link;) {
        struct ls_letter *letter = *link;
        if (ls_request_test(transport, &letter->request) > LS_DONE) {
            link = &letter->next;
        } else {
            *link = letter->next;
            free(letter);
        }
    }
    return !outbox->letters;
}

void ls_outbox_abandon(ls_outbox *outbox)
{
    while (outbox->letters) {
        struct ls_letter *letter = outbox->letters;
        outbox->letters = letter->next;
        free(letter);
    }
}
