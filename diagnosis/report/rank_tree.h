/* Blocking collectives over a binary tree with rank 0 at its root. A rank talks to three others at
 * most, and holds one message at a time. Each subtree is a run of consecutive ranks. */
#ifndef LS_RANK_TREE_H
#define LS_RANK_TREE_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    void (*send)(void *context, int peer, const void *data, size_t bytes);
    /* Returns the length of the peer's next message. */
    size_t (*receive)(void *context, int peer, void *data, size_t capacity);
    void *context;
} ls_tree_messages;

enum { LS_NO_RANK = -1 };

/* One rank's place in the tree. A collective over a copy that lacks a child skips that subtree. */
typedef struct {
    ls_tree_messages messages;
    int parent;
    int children[2];
} ls_rank_tree;

ls_rank_tree ls_rank_tree_of(ls_tree_messages messages, int rank, int size);

/* With LS_NO_RANK for the peer, nothing is sent, and an empty message is received. */
void ls_tree_send(const ls_rank_tree *tree, int peer, const void *data, size_t bytes);
size_t ls_tree_receive(const ls_rank_tree *tree, int peer, void *data, size_t capacity);

typedef struct {
    void *data;
    size_t bytes;
    void *scratch;
    size_t capacity; /* of both the data and the scratch */
} ls_tree_buffer;

/* A merge meets each contribution once, so it may add. It returns the new length. */
typedef size_t ls_tree_merge(void *into, const void *from, size_t bytes);

void ls_tree_reduce(const ls_rank_tree *tree, ls_tree_buffer buffer, ls_tree_merge *merge);
void ls_tree_broadcast(const ls_rank_tree *tree, ls_tree_buffer buffer);

/* Hands every rank's data to `take` on rank 0, in the order of ranks and in pieces that fit the
 * buffer. No rank's data is split. */
void ls_tree_concatenate(const ls_rank_tree *tree, ls_tree_buffer buffer,
                         void (*take)(void *context, const char *piece, size_t bytes),
                         void *context);

#endif
