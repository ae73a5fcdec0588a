#include "schedule/peers.h"

#include <stdlib.h>

static int compare(const void *left, const void *right)
{
    int a = *(const int *)left, b = *(const int *)right;
    return (a > b) - (a < b);
}

void ls_peers_tidy(ls_peers *peers, int self)
{
    if (peers->count == 0)
        return;
    qsort(peers->list, (size_t)peers->count, sizeof(int), compare);
    int kept = 0;
    for (int i = 0; i < peers->count; i++) {
        int peer = peers->list[i];
        if (peer >= 0 && peer != self && (kept == 0 || peers->list[kept - 1] != peer))
            peers->list[kept++] = peer;
    }
    peers->count = kept;
}

int ls_peers_find(const ls_peers *peers, int peer)
{
    if (peers->count == 0)
        return -1;
    const int *found = bsearch(&peer, peers->list, (size_t)peers->count, sizeof peer, compare);
    return found ? (int)(found - peers->list) : -1;
}
