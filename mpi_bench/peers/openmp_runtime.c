#include "mpi_bench/peers/openmp_runtime.h"

#include <dlfcn.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* The function that this compiler calls for `#pragma omp barrier`. */
#ifdef __clang__
static const char barrier_function[] = "__kmpc_barrier";
#else
static const char barrier_function[] = "GOMP_barrier";
#endif

const char *openmp_runtime(void)
{
    Dl_info found;
    if (!dladdr(dlsym(RTLD_DEFAULT, barrier_function), &found))
        return "a static OpenMP";
    const char *slash = strrchr(found.dli_fname, '/');
    return slash ? slash + 1 : found.dli_fname;
}

const char *switch_openmp_runtime(const char *library, char **argv)
{
    void *handle = dlopen(library, RTLD_LAZY);
    if (!handle)
        return strdup(dlerror());
    void *barrier = dlsym(handle, barrier_function);
    if (!barrier)
        return "it is no OpenMP runtime for the compiler that built this program";
    if (barrier == dlsym(RTLD_DEFAULT, barrier_function))
        return NULL;
    const char *preloaded = getenv("LD_PRELOAD");
    if (preloaded && strstr(preloaded, library))
        return "preloading it does not replace the present runtime";
    char *list;
    if (asprintf(&list, "%s:%s", preloaded ? preloaded : "", library) >= 0 &&
        setenv("LD_PRELOAD", list, 1) == 0)
        execv("/proc/self/exe", argv);
    return strerror(errno);
}
