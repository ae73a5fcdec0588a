/* Whether the running Open MPI is the build that the component was compiled against. The component
 * and lockstep-exec --check both ask here. */
#ifndef CB_FIT_H
#define CB_FIT_H

#include <stdbool.h>
#include <stddef.h>

/* If not, describes the difference. It touches no structure whose layout depends on the build. */
bool cb_open_mpi_fits(char *difference, size_t size);

#endif
