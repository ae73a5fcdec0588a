/* Open MPI 5.0. */
#include "coll_barrier/component/ompi5_and_6.h"

typedef mca_coll_base_component_2_4_0_t cb_ompi_component;
#define CB_OMPI_COLL_VERSION MCA_COLL_BASE_VERSION_2_4_0

/* Open MPI itself installs a module's functions. */
#define CB_OMPI_INSTALL(comm, module) ((void)(comm), (void)(module))
#define CB_OMPI_UNINSTALL CB_OMPI_INSTALL
