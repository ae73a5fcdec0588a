/* An ascending set of participants. */
#ifndef LS_PEERS_H
#define LS_PEERS_H

typedef struct {
    int *list; /* from malloc */
    int count;
} ls_peers;

/* Makes a set of any list: sorts it and drops repeats, self and negative numbers. */
void ls_peers_tidy(ls_peers *peers, int self);

/* The peer's position, or -1. */
int ls_peers_find(const ls_peers *peers, int peer);

#endif
