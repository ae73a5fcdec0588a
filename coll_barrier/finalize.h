/* Work at the start of MPI_Finalize, while MPI still runs. */
#ifndef CB_FINALIZE_H
#define CB_FINALIZE_H

/* During MPI_Init. The function runs after the program's own callbacks. */
void cb_at_finalize(void (*function)(void));

#endif
