/* Open MPI's internal headers. What differs between releases is in one header for each.
 *
 * There, symbols that only some releases have are weak. Otherwise another release could not load
 * the component far enough for it to say why it steps aside. */
#ifndef CB_OMPI_H
#define CB_OMPI_H

#include <ompi_config.h>

#include <ompi/attribute/attribute.h>
#include <ompi/communicator/communicator.h>
#include <ompi/constants.h>
#include <ompi/datatype/ompi_datatype.h>
#include <ompi/mca/coll/base/base.h>
#include <ompi/mca/coll/base/coll_tags.h>
#include <ompi/mca/coll/coll.h>
#include <ompi/mca/hook/base/base.h>
#include <ompi/mca/pml/pml.h>
#include <ompi/proc/proc.h>
#include <ompi/request/request.h>
#include <ompi/runtime/params.h>
#include <opal/mca/base/mca_base_pvar.h>
#include <opal/runtime/opal_progress.h>

#include <stdbool.h>

#if OMPI_MAJOR_VERSION == 4
#include "coll_barrier/component/ompi4.h"
#elif OMPI_MAJOR_VERSION == 5
#include "coll_barrier/component/ompi5.h"
#else
#include "coll_barrier/component/ompi6.h"
#endif

#endif
