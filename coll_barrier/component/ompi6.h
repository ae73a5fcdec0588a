/* Open MPI 6.0. */
#include "coll_barrier/component/ompi5_and_6.h"

typedef mca_coll_base_component_3_0_0_t cb_ompi_component;
#define CB_OMPI_COLL_VERSION MCA_COLL_BASE_VERSION_3_0_0

/* A module installs its own functions, and takes out those that are still its own. */
#define CB_OMPI_EACH_FORM(DO, comm, module)                                                        \
    do {                                                                                           \
        DO(comm, module, barrier);                                                                 \
        DO(comm, module, ibarrier);                                                                \
        DO(comm, module, barrier_init);                                                            \
    } while (0)
#define CB_OMPI_INSTALL_ONE(comm, module, form)                                                    \
    MCA_COLL_INSTALL_API(comm, form, (module)->coll_##form, module, "barrier")
#define CB_OMPI_UNINSTALL_ONE(comm, module, form)                                                  \
    if ((comm)->c_coll->coll_##form##_module == (module))                                          \
    MCA_COLL_INSTALL_API(comm, form, NULL, NULL, "barrier")
#define CB_OMPI_INSTALL(comm, module) CB_OMPI_EACH_FORM(CB_OMPI_INSTALL_ONE, comm, module)
#define CB_OMPI_UNINSTALL(comm, module) CB_OMPI_EACH_FORM(CB_OMPI_UNINSTALL_ONE, comm, module)
