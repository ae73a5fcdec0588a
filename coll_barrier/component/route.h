/* Whether the component or something else serves this job. */
#ifndef CB_ROUTE_H
#define CB_ROUTE_H

#include <stdbool.h>

/* False if the running Open MPI is not the build that we were compiled against, or if the user
 * wants the preloaded layer. A layer that is there is told when it is not needed. */
bool cb_component_takes_the_job(void);

/* lockstep-exec loads the component and calls this by name, to choose the route. */
__attribute__((visibility("default"))) bool lockstep_component_fits(void);

#endif
