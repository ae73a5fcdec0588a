#include "hybrid/setup/exchange.h"

#include <string.h>

ls_exchange ls_exchange_reduce(ls_transport *transport, int channel, const ls_peers *among,
                               void *data, void *scratch, size_t bytes, ls_combine *combine)
{
    return (ls_exchange){.transport = transport,
                         .among = among,
                         .data = data,
                         .scratch = scratch,
                         .bytes = bytes,
                         .combine = combine,
                         .distance = 1,
                         .channel = channel};
}

static int size_of(const ls_exchange *exchange)
{
    return exchange->among ? exchange->among->count : exchange->transport->size;
}

static int peer_at(const ls_exchange *exchange, int64_t distance)
{
    const ls_peers *among = exchange->among;
    int self = among ? ls_peers_find(among, exchange->transport->rank) : exchange->transport->rank;
    int index = (int)((self + distance + size_of(exchange)) % size_of(exchange));
    return among ? among->list[index] : index;
}

static ls_outcome post_round(ls_exchange *exchange)
{
    ls_transport *transport = exchange->transport;
    ls_message out = {peer_at(exchange, -exchange->distance), exchange->channel, exchange->data,
                      exchange->bytes};
    ls_message in = {peer_at(exchange, exchange->distance), exchange->channel, exchange->scratch,
                     exchange->bytes};
    exchange->posted = true;
    ls_outcome state = ls_transport_send(transport, &out, &exchange->requests[0]);
    return state == LS_DONE ? ls_transport_receive(transport, &in, &exchange->requests[1]) : state;
}

ls_outcome ls_exchange_poll(void *subject)
{
    ls_exchange *exchange = subject;
    for (; exchange->distance < size_of(exchange); exchange->distance *= 2) {
        ls_outcome state = exchange->posted ? LS_DONE : post_round(exchange);
        if (state == LS_DONE)
            state = ls_request_test_all(exchange->transport, exchange->requests, 2);
        if (state != LS_DONE)
            return state;
        exchange->posted = false;
        exchange->combine(exchange->data, exchange->scratch, exchange->bytes);
    }
    return LS_DONE;
}

void ls_combine_max(void *into, const void *from, size_t bytes)
{
    for (size_t at = 0; at < bytes; at += sizeof(uint32_t)) {
        uint32_t ours, theirs;
        memcpy(&ours, (char *)into + at, sizeof ours);
        memcpy(&theirs, (const char *)from + at, sizeof theirs);
        if (theirs > ours)
            memcpy((char *)into + at, &theirs, sizeof theirs);
    }
}

void ls_combine_or(void *into, const void *from, size_t bytes)
{
    for (size_t i = 0; i < bytes; i++)
        ((unsigned char *)into)[i] |= ((const unsigned char *)from)[i];
}
