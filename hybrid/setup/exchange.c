#include "hybrid/setup/exchange.h"

ls_exchange ls_exchange_reduce(ls_transport *transport, void *data, void *scratch, size_t bytes,
                               ls_combine *combine)
{
    return (ls_exchange){.transport = transport,
                         .data = data,
                         .scratch = scratch,
                         .bytes = bytes,
                         .combine = combine,
                         .distance = 1};
}

ls_exchange ls_exchange_gather(ls_transport *transport, void *records, size_t record_bytes)
{
    return ls_exchange_reduce(transport, records, NULL, record_bytes, NULL);
}

static ls_outcome post_round(ls_exchange *exchange)
{
    ls_transport *transport = exchange->transport;
    int64_t distance = exchange->distance, size = transport->size;
    ls_message out = {(int)((transport->rank - distance + size) % size), LS_CHANNEL_REDUCE,
                      exchange->data, exchange->bytes};
    ls_message in = {(int)((transport->rank + distance) % size), LS_CHANNEL_REDUCE,
                     exchange->scratch, exchange->bytes};
    if (!exchange->combine) {
        int64_t records = distance < size - distance ? distance : size - distance;
        out.channel = in.channel = LS_CHANNEL_GATHER;
        out.bytes = in.bytes = (size_t)records * exchange->bytes;
        in.data = exchange->data + (size_t)distance * exchange->bytes;
    }
    exchange->posted = true;
    ls_outcome state = transport->calls->send(transport, &out, &exchange->requests[0]);
    return state == LS_DONE ? transport->calls->receive(transport, &in, &exchange->requests[1])
                            : state;
}

ls_outcome ls_exchange_poll(ls_exchange *exchange)
{
    for (; exchange->distance < exchange->transport->size; exchange->distance *= 2) {
        ls_outcome state = exchange->posted ? LS_DONE : post_round(exchange);
        if (state == LS_DONE)
            state = ls_request_test_all(exchange->transport, exchange->requests, 2);
        if (state != LS_DONE)
            return state;
        exchange->posted = false;
        if (exchange->combine)
            exchange->combine(exchange->data, exchange->scratch, exchange->bytes);
    }
    return LS_DONE;
}

void ls_combine_max(void *into, const void *from, size_t bytes)
{
    int32_t *ours = into;
    const int32_t *theirs = from;
    for (size_t i = 0; i < bytes / sizeof *ours; i++)
        if (theirs[i] > ours[i])
            ours[i] = theirs[i];
}
