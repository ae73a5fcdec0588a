#include "diagnosis/report/rank_tree.h"

#include <string.h>

ls_rank_tree ls_rank_tree_of(ls_tree_messages messages, int rank, int size)
{
    int parent = LS_NO_RANK;
    for (int top = 0, end = size;;) {
        int left = top + 1, right = left + (end - top) / 2;
        if (top == rank)
            return (ls_rank_tree){
                messages,
                parent,
                {left < end ? left : LS_NO_RANK, right < end ? right : LS_NO_RANK}};
        parent = top;
        top = rank < right ? left : right;
        end = rank < right ? right : end;
    }
}

void ls_tree_send(const ls_rank_tree *tree, int peer, const void *data, size_t bytes)
{
    if (peer != LS_NO_RANK)
        tree->messages.send(tree->messages.context, peer, data, bytes);
}

size_t ls_tree_receive(const ls_rank_tree *tree, int peer, void *data, size_t capacity)
{
    return peer == LS_NO_RANK
               ? 0
               : tree->messages.receive(tree->messages.context, peer, data, capacity);
}

void ls_tree_reduce(const ls_rank_tree *tree, ls_tree_buffer buffer, ls_tree_merge *merge)
{
    for (int i = 0; i < 2; i++) {
        size_t bytes = ls_tree_receive(tree, tree->children[i], buffer.scratch, buffer.capacity);
        if (bytes > 0)
            buffer.bytes = merge(buffer.data, buffer.scratch, bytes);
    }
    ls_tree_send(tree, tree->parent, buffer.data, buffer.bytes);
}

void ls_tree_broadcast(const ls_rank_tree *tree, ls_tree_buffer buffer)
{
    if (tree->parent != LS_NO_RANK)
        buffer.bytes = ls_tree_receive(tree, tree->parent, buffer.data, buffer.capacity);
    for (int i = 0; i < 2; i++)
        ls_tree_send(tree, tree->children[i], buffer.data, buffer.bytes);
}

static void pass_on(const ls_rank_tree *tree, ls_tree_buffer *buffer,
                    void (*take)(void *, const char *, size_t), void *context)
{
    if (tree->parent == LS_NO_RANK)
        take(context, buffer->data, buffer->bytes);
    else if (buffer->bytes > 0)
        ls_tree_send(tree, tree->parent, buffer->data, buffer->bytes);
    buffer->bytes = 0;
}

/* An empty message ends a subtree's data. */
void ls_tree_concatenate(const ls_rank_tree *tree, ls_tree_buffer buffer,
                         void (*take)(void *context, const char *piece, size_t bytes),
                         void *context)
{
    for (int i = 0; i < 2; i++)
        for (size_t bytes;
             (bytes = ls_tree_receive(tree, tree->children[i], buffer.scratch, buffer.capacity));) {
            if (buffer.bytes + bytes > buffer.capacity)
                pass_on(tree, &buffer, take, context);
            memcpy((char *)buffer.data + buffer.bytes, buffer.scratch, bytes);
            buffer.bytes += bytes;
        }
    pass_on(tree, &buffer, take, context);
    ls_tree_send(tree, tree->parent, buffer.data, 0);
}
