/* Turns addresses of this process into functions, files and lines. It loads elfutils' libdw when it
 * is first needed. Without that, only exported functions have names. */
#ifndef LS_SYMBOLS_H
#define LS_SYMBOLS_H

#include <stddef.h>
#include <stdint.h>

typedef struct ls_symbols ls_symbols;

/* May return NULL, which the other calls accept. It holds descriptors until it is closed. */
ls_symbols *ls_symbols_open(void);
void ls_symbols_close(ls_symbols *symbols);

typedef struct {
    char function[96]; /* empty if unknown */
    char position[80]; /* file:line, or else module+offset */
} ls_frame;

/* The call that returns to this address, and those that it was inlined into. Returns 1 or more. */
int ls_symbols_resolve(ls_symbols *symbols, void *return_address, ls_frame *frames, int capacity);

/* The file name of the program or library, without its folder. */
const char *ls_module_of(void *address);

#endif
