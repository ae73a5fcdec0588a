#include "diagnosis/stacks/modules.h"

#include <dlfcn.h>
#include <stdbool.h>
#include <string.h>

/* The prefixes have spaces between them. */
static bool starts_with_any(const char *name, const char *prefixes)
{
    while (*prefixes) {
        size_t length = strcspn(prefixes, " ");
        if (strncmp(name, prefixes, length) == 0)
            return true;
        prefixes += length + (prefixes[length] == ' ');
    }
    return false;
}

ls_module_kind ls_module_kind_of(const char *name)
{
    if (starts_with_any(name, "[vdso"))
        return LS_MODULE_RUNTIME;
    /* A program may have any name, such as mca_solver. */
    if (!strstr(name, ".so"))
        return LS_MODULE_PROGRAM;
    if (starts_with_any(name, "liblockstep lockstep_layer mca_coll_barrier."))
        return LS_MODULE_LOCKSTEP;
    if (starts_with_any(name, "libmpi. libmpi_ libmpich libmpifort libmpicxx libopen-pal "
                              "libopen-rte libopen_mpi libpmix libmca_ mca_"))
        return LS_MODULE_MPI;
    if (starts_with_any(name, "libc. libc- libm. libm- libpthread librt. librt- ld- ld64. libgcc_s "
                              "libstdc++ libc++ libgfortran libgomp libomp. libiomp libasan "
                              "libtsan libubsan"))
        return LS_MODULE_RUNTIME;
    if (starts_with_any(name, "libevent libucs. libucp. libuct libucc libfabric libpsm libibverbs "
                              "libhcoll libopenblas libcuda. libhsa-runtime"))
        return LS_MODULE_SERVICE;
    return LS_MODULE_PROGRAM;
}

const char *ls_module_at(void *address)
{
    Dl_info found;
    return dladdr(address, &found) && found.dli_fname ? basename(found.dli_fname) : "?";
}
