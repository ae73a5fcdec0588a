#include "coll_barrier/preload/sends.h"

#include "coll_barrier/preload/handle.h"
#include "coll_barrier/preload/process.h"
#include "coll_barrier/preload/real.h"

#include <pthread.h>
#include <stdlib.h>

/* For an intercommunicator, or another that we do not serve. */
__attribute__((noinline)) static uint64_t translate(cb_handle *handle, int destination)
{
    static pthread_mutex_t translation_lock = PTHREAD_MUTEX_INITIALIZER;
    int inter = 0, size = 0;
    PMPI_Comm_test_inter(handle->comm, &inter);
    (inter ? PMPI_Comm_remote_size : PMPI_Comm_size)(handle->comm, &size);
    pthread_mutex_lock(&translation_lock);
    if (!handle->world_ranks)
        handle->world_ranks = calloc((size_t)size + 1, sizeof(int));
    int *known =
        handle->world_ranks && destination < size ? &handle->world_ranks[destination] : &(int){-1};
    if (!*known) {
        MPI_Group group;
        (inter ? PMPI_Comm_remote_group : PMPI_Comm_group)(handle->comm, &group);
        int rank = cb_job_rank_of(group, destination);
        *known = rank == MPI_UNDEFINED ? -1 : rank + 1;
        PMPI_Group_free(&group);
    }
    uint64_t process = *known > 0 ? (uint64_t)*known : 0;
    pthread_mutex_unlock(&translation_lock);
    return process;
}

/* 0 for none on this node. It runs after the send, which has then checked the arguments. */
static uint64_t process_of(int error, MPI_Comm comm, int destination)
{
    cb_handle *handle = error == MPI_SUCCESS && destination >= 0 ? cb_handle_of(comm) : NULL;
    if (!handle || !handle->members)
        return handle ? translate(handle, destination) : 0;
    const cb_members *members = handle->members;
    const ls_local_rank *local =
        ls_placement_local(members->scope->placement, cb_rank_at(&members->ranks, destination));
    return local ? local->process : 0;
}

static int count_send(int error, MPI_Comm comm, int destination)
{
    uint64_t process = process_of(error, comm, destination);
    if (process)
        ls_count_send(process);
    return error;
}

static int note_persistent(int error, MPI_Comm comm, int destination)
{
    uint64_t process = process_of(error, comm, destination);
    if (process)
        ls_note_persistent_send(process);
    return error;
}

/* NOLINTBEGIN(bugprone-macro-parentheses): these take types */
#define SEND(name, Count)                                                                          \
    static int own_##name(const void *data, Count items, MPI_Datatype type, int to, int tag,       \
                          MPI_Comm comm)                                                           \
    {                                                                                              \
        return count_send(CB_REAL(name)(data, items, type, to, tag, comm), comm, to);              \
    }

#define SEND_WITH_REQUEST(name, Count, note)                                                       \
    static int own_##name(const void *data, Count items, MPI_Datatype type, int to, int tag,       \
                          MPI_Comm comm, MPI_Request *request)                                     \
    {                                                                                              \
        return note(CB_REAL(name)(data, items, type, to, tag, comm, request), comm, to);           \
    }

#define EXCHANGES(name, c, Count, Result)                                                          \
    static int own_##name##c(const void *out, Count out_items, MPI_Datatype out_type, int to,      \
                             int out_tag, void *in, Count in_items, MPI_Datatype in_type,          \
                             int from, int in_tag, MPI_Comm comm, Result *result)                  \
    {                                                                                              \
        return count_send(CB_REAL(name##c)(out, out_items, out_type, to, out_tag, in, in_items,    \
                                           in_type, from, in_tag, comm, result),                   \
                          comm, to);                                                               \
    }                                                                                              \
    static int own_##name##_replace##c(void *data, Count items, MPI_Datatype type, int to,         \
                                       int out_tag, int from, int in_tag, MPI_Comm comm,           \
                                       Result *result)                                             \
    {                                                                                              \
        return count_send(CB_REAL(name##_replace##c)(data, items, type, to, out_tag, from, in_tag, \
                                                     comm, result),                                \
                          comm, to);                                                               \
    }

/* MPI_Ssend is not here: it has been received when it returns. */
#define SENDS(c, Count)                                                                            \
    SEND(Send##c, Count)                                                                           \
    SEND(Bsend##c, Count)                                                                          \
    SEND(Rsend##c, Count)                                                                          \
    SEND_WITH_REQUEST(Isend##c, Count, count_send)                                                 \
    SEND_WITH_REQUEST(Ibsend##c, Count, count_send)                                                \
    SEND_WITH_REQUEST(Irsend##c, Count, count_send)                                                \
    SEND_WITH_REQUEST(Issend##c, Count, count_send)                                                \
    SEND_WITH_REQUEST(Send_init##c, Count, note_persistent)                                        \
    SEND_WITH_REQUEST(Bsend_init##c, Count, note_persistent)                                       \
    SEND_WITH_REQUEST(Rsend_init##c, Count, note_persistent)                                       \
    SEND_WITH_REQUEST(Ssend_init##c, Count, note_persistent)                                       \
    EXCHANGES(Sendrecv, c, Count, MPI_Status)
/* NOLINTEND(bugprone-macro-parentheses) */

SENDS(, int)
#ifdef CB_HAS_SESSIONS
EXCHANGES(Isendrecv, , int, MPI_Request)
#endif
#if MPI_VERSION >= 4
SENDS(_c, MPI_Count)
EXCHANGES(Isendrecv, _c, MPI_Count, MPI_Request)
#endif

static int start(MPI_Request *request)
{
    ls_count_starts(1);
    return CB_REAL(Start)(request);
}

static int start_all(int count, MPI_Request *requests)
{
    ls_count_starts(count > 0 ? (unsigned)count : 0);
    return CB_REAL(Startall)(count, requests);
}

void cb_take_over_sends(cb_function *table)
{
#define TAKE_OVER(name, arguments) CB_TAKE_OVER(table, name, own_##name);
    CB_SEND_CALLS(TAKE_OVER, )
    CB_LARGE_COUNT_CALLS(TAKE_OVER)
#ifdef CB_HAS_SESSIONS
    CB_TAKE_OVER(table, Isendrecv, own_Isendrecv);
    CB_TAKE_OVER(table, Isendrecv_replace, own_Isendrecv_replace);
#endif
    CB_TAKE_OVER(table, Start, start);
    CB_TAKE_OVER(table, Startall, start_all);
}
