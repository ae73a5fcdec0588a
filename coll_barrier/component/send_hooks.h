/* Counts the program's sends for the flush, by wrapping the PML's functions as Open MPI's own
 * monitoring does. */
#ifndef CB_SEND_HOOKS_H
#define CB_SEND_HOOKS_H

/* Install them once the PML has been selected. Either call may be repeated. */
void cb_send_hooks_install(void);
void cb_send_hooks_remove(void);

#endif
