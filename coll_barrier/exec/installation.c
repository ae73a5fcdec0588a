#include "coll_barrier/exec/installation.h"

#include <errno.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

bool cb_find_installed(const char *relative, char path[static PATH_MAX])
{
    char self[PATH_MAX] = "", joined[2 * PATH_MAX];
    if (readlink("/proc/self/exe", self, sizeof self - 1) < 0)
        strcpy(self, "./");
    snprintf(joined, sizeof joined, "%s/%s", dirname(self), relative);
    bool readable = realpath(joined, path) && access(path, R_OK) == 0;
    /* A colon separates the entries of both LD_PRELOAD and the component path. */
    if (readable && !strchr(path, ':'))
        return true;
    const char *fault = readable ? "its path has a colon" : strerror(errno);
    char host[HOST_NAME_MAX + 1] = "";
    gethostname(host, sizeof host - 1);
    snprintf(path, PATH_MAX, "on host %s, cannot use %.1024s: %s", host, joined, fault);
    return false;
}
