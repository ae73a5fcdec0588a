/* The installed files. They are found relative to lockstep-exec, so that the tree can be moved. */
#ifndef CB_INSTALLATION_H
#define CB_INSTALLATION_H

#include <limits.h>
#include <stdbool.h>

/* Gives the absolute path. If the file cannot be used, returns false and gives the reason there. */
bool cb_find_installed(const char *relative, char path[static PATH_MAX]);

#endif
