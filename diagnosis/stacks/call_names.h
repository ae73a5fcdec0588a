/* Names the calls behind return addresses of this process. The stack reader does the work, so libdw
 * and the debug information never enter this process. It needs no permission to trace. */
#ifndef LS_CALL_NAMES_H
#define LS_CALL_NAMES_H

/* Sets names[i] to a printable string that the caller frees, or to NULL if memory ran out:
 *     "relax (solver.c:88)"      with debug information
 *     "relax (app+0x1a2b)"       without; the offset is the one that addr2line takes
 *     "app+0x1a2b"               without a symbol
 * If the function was inlined, those that it was inlined into follow, with tabs between. Without
 * the reader, only exported functions have names. Each call starts a process, so pass all addresses
 * at once. */
void ls_name_calls(void *const *return_addresses, int count, char **names);

#endif
