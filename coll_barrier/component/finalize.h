/* The calls that the component gets in MPI_Finalize, while MPI still runs. */
#ifndef CB_FINALIZE_H
#define CB_FINALIZE_H

/* Call this during MPI_Init. */
void cb_finalize_arrange(void);

/* Call this before the component is unloaded. */
void cb_finalize_close(void);

#endif
