/* Whether the running Open MPI is the build that the component was compiled against. The component
 * and lockstep-exec --check both ask here. */
#ifndef CB_FIT_H
#define CB_FIT_H

#include <stdbool.h>
#include <stddef.h>

/* Describes the difference if it returns false. It touches no structure whose layout depends on
 * the build, and may be called before MPI_Init. */
bool cb_open_mpi_fits(char *difference, size_t size);

#endif
