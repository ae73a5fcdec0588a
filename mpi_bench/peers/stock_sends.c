#include "mpi_bench/peers/stock_sends.h"

#include "mpi_bench/comms.h"

#include <dlfcn.h>
#include <link.h>
#include <string.h>

enum { STOCK, COUNTED, MOST_WRAPPED = 8 };

/* The layer defines the MPI's functions again, so under it the two sets differ. */
static send_calls calls[2];

/* The component instead replaces entries of mca_pml, Open MPI's table of send functions. */
static struct {
    void **entry;
    void *functions[2];
} wrapped[MOST_WRAPPED];
static int wrapped_count;

/* The library is the one that defines a function which the layer leaves alone. */
static bool look_beneath_layer(void)
{
    Dl_info mpi;
    if (!dladdr(dlsym(RTLD_NEXT, "PMPI_Wtick"), &mpi))
        return false;
    void *library = dlopen(mpi.dli_fname, RTLD_LAZY | RTLD_NOLOAD);
    if (!library)
        return false;
    *(void **)&calls[STOCK].send = dlsym(library, "PMPI_Send");
    *(void **)&calls[STOCK].isend = dlsym(library, "PMPI_Isend");
    dlclose(library);
    return calls[STOCK].send && calls[STOCK].isend;
}

/* mca_pml starts as a copy of the selected PML's own table. */
static void **original_of(void **pml)
{
    static const char *const names[] = {"mca_pml_ob1", "ompi_pml_ucx", "ompi_pml_cm"};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        void **original = dlsym(RTLD_DEFAULT, names[i]);
        if (original && original[0] == pml[0])
            return original;
    }
    return NULL;
}

static bool look_beneath_component(void)
{
    void **pml = dlsym(RTLD_DEFAULT, "mca_pml"), **original = pml ? original_of(pml) : NULL;
    Dl_info place;
    const ElfW(Sym) *symbol = NULL;
    if (!original || !dladdr1(pml, &place, (void **)&symbol, RTLD_DL_SYMENT) || !symbol)
        return false;
    wrapped_count = 0;
    for (size_t i = 0; i < symbol->st_size / sizeof *pml && wrapped_count < MOST_WRAPPED; i++) {
        if (!dladdr(pml[i], &place) || !strstr(place.dli_fname, "mca_coll_barrier"))
            continue;
        wrapped[wrapped_count].entry = &pml[i];
        wrapped[wrapped_count].functions[STOCK] = original[i];
        wrapped[wrapped_count++].functions[COUNTED] = pml[i];
    }
    return wrapped_count > 0;
}

void find_stock_sends(void)
{
    calls[STOCK] = calls[COUNTED] = (send_calls){MPI_Send, MPI_Isend};
    int found = served_by_component() ? look_beneath_component() : look_beneath_layer();
    MPI_Allreduce(MPI_IN_PLACE, &found, 1, MPI_INT, MPI_MIN, MPI_COMM_WORLD);
    if (!found)
        job_fail("cannot reach the MPI's own sends beneath Lockstep, so stock cannot be timed");
}

const send_calls *choose_sends(bool counted)
{
    static bool chosen = true;
    for (int i = 0; counted != chosen && i < wrapped_count; i++)
        *wrapped[i].entry = wrapped[i].functions[counted];
    chosen = counted;
    return &calls[counted];
}
