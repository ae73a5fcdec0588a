#include "coll_barrier/component/fit.h"

#include "coll_barrier/component/ompi.h"

#include <dlfcn.h>

#define TEXT_OF(number) #number
#define RELEASE_TEXT(major, minor, patch) TEXT_OF(major) "." TEXT_OF(minor) "." TEXT_OF(patch)
#define BUILT_FOR                                                                                  \
    RELEASE_TEXT(OMPI_MAJOR_VERSION, OMPI_MINOR_VERSION, OMPI_RELEASE_VERSION) OMPI_GREEK_VERSION

/* Vendors give many snapshots one name, such as 4.1.7rc1. Only the revision tells them apart. */
static bool version_fits(char *difference, size_t size)
{
    static const char label[] = "repo rev: ";
    char running[MPI_MAX_LIBRARY_VERSION_STRING] = "";
    int length;
    PMPI_Get_library_version(running, &length);
    char *rest = running, *revision = strstr(running, label);
    const char *name = strsep(&rest, ",");
    if (strcmp(name, "Open MPI v" BUILT_FOR) != 0) {
        snprintf(difference, size, "built for Open MPI " BUILT_FOR " but loaded by %s", name);
        return false;
    }
    revision = revision ? revision + strlen(label) : NULL;
    const char *found = revision ? strsep(&revision, ",") : "";
    snprintf(difference, size,
             "built for revision " OMPI_REPO_REV " of Open MPI " BUILT_FOR
             " but loaded by revision %s",
             found);
    return strcmp(found, OMPI_REPO_REV) == 0;
}

/* Open MPI records each class's size, in a record that is the same in every build. */
static bool layout_fits(char *difference, size_t size)
{
#define CLASS(type)                                                                                \
    {                                                                                              \
#type "_class", sizeof(type)                                                               \
    }
    static const struct {
        const char *symbol;
        size_t bytes;
    } classes[] = {
        CLASS(opal_object_t),         CLASS(opal_list_t),         CLASS(opal_info_t),
        CLASS(opal_infosubscriber_t), CLASS(ompi_communicator_t), CLASS(ompi_group_t),
        CLASS(ompi_proc_t),           CLASS(ompi_request_t),      CLASS(mca_coll_base_module_t)};
    for (size_t i = 0; i < sizeof classes / sizeof *classes; i++) {
        const opal_class_t *running = dlsym(RTLD_DEFAULT, classes[i].symbol);
        if (running && running->cls_sizeof != classes[i].bytes) {
            snprintf(difference, size,
                     "built for an Open MPI " BUILT_FOR " with other configure options, such as "
                     "--enable-debug (%s has %zu bytes there and %zu here)",
                     running->cls_name, classes[i].bytes, running->cls_sizeof);
            return false;
        }
    }
    return true;
}

bool cb_open_mpi_fits(char *difference, size_t size)
{
    /* Such a build calls its PML by name, past the table in which the component counts sends. */
    if (MCA_ompi_pml_DIRECT_CALL) {
        snprintf(difference, size, "built for an Open MPI that calls its PML directly");
        return false;
    }
    return version_fits(difference, size) && layout_fits(difference, size);
}
