/* Included first, this makes Open MPI's headers look like those of another build. */
#include <ompi_config.h>

#if defined(OTHER_RELEASE)
#include <mpi.h>
#undef OMPI_RELEASE_VERSION
#define OMPI_RELEASE_VERSION 99
#elif defined(SNAPSHOT)
#undef OMPI_GREEK_VERSION
#define OMPI_GREEK_VERSION "rc99"
#elif defined(OTHER_REVISION)
#undef OMPI_REPO_REV
#define OMPI_REPO_REV "vendor-99"
#elif defined(DEBUG_BUILD)
#undef OPAL_ENABLE_DEBUG
#define OPAL_ENABLE_DEBUG 1
#elif defined(DIRECT_CALL)
#include <ompi/mca/pml/pml.h>
#undef MCA_ompi_pml_DIRECT_CALL
#define MCA_ompi_pml_DIRECT_CALL 1
#endif
