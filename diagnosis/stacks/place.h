/* Says in words where a stack is. */
#ifndef LS_PLACE_H
#define LS_PLACE_H

#include "diagnosis/stacks/modules.h"
#include "diagnosis/stacks/stack.h"

#include <stddef.h>

/* As in "in MPI_Recv, from exchange (halo.c:88), main (main.c:41)". The call, which may be NULL, is
 * named if the stack shows none. Nothing is known of an empty stack, and the text is empty too. */
void ls_describe_place(const ls_stack *stack, const char *call, char *text, size_t size);

#endif
