#include "coll_barrier/roll_call.h"

char *cb_describe_missing(ompi_communicator_t *comm, const bool *present)
{
    int size = ompi_comm_size(comm), missing = 0;
    for (int rank = 0; rank < size; rank++)
        missing += !present[rank];
    char *text = NULL;
    size_t length;
    FILE *list = missing ? open_memstream(&text, &length) : NULL;
    if (!list)
        return NULL;
    const char *lead = missing == 1 ? "rank " : "ranks ";
    for (int first = 0; first < size; first++) {
        if (present[first])
            continue;
        char host[256], next_host[256];
        cb_ompi_host_of(comm, first, host, sizeof host);
        int last = first;
        for (; last + 1 < size && !present[last + 1]; last++) {
            cb_ompi_host_of(comm, last + 1, next_host, sizeof next_host);
            if (strcmp(host, next_host) != 0)
                break;
        }
        if (last == first)
            fprintf(list, "%s%d (%s)", lead, first, host);
        else
            fprintf(list, "%s%d-%d (%s)", lead, first, last, host);
        lead = ", ";
        first = last;
    }
    fclose(list);
    return text;
}
