/* Open MPI's search path for components. */
#ifndef CB_COMPONENT_PATH_H
#define CB_COMPONENT_PATH_H

/* Puts the folder first, and keeps the default and whatever the environment or the parameter
 * files name. Returns 0 or an errno value. */
int cb_prepend_to_component_path(const char *folder);

#endif
