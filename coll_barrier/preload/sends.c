#include "coll_barrier/preload/sends.h"

#include "coll_barrier/preload/handle.h"
#include "coll_barrier/preload/real.h"

/* This runs before the send has checked its arguments, while the communicator is sure to be alive.
 * We have no record of intercommunicators, so their sends count for every process. */
static void note_destination(void (*note)(uint64_t), MPI_Comm comm, int destination)
{
    const cb_handle *handle = cb_handle_of(comm);
    if (destination < 0 || comm == MPI_COMM_SELF)
        return;
    if (!handle)
        note(LS_UNKNOWN_PROCESS);
    else if (destination < handle->members->size)
        note(cb_members_locate(handle->members, destination).process);
}

/* NOLINTBEGIN(bugprone-macro-parentheses): these take types */
#define SEND(name, Count)                                                                          \
    static int own_##name(const void *data, Count items, MPI_Datatype type, int to, int tag,       \
                          MPI_Comm comm)                                                           \
    {                                                                                              \
        note_destination(ls_count_send, comm, to);                                                 \
        return CB_REAL(name)(data, items, type, to, tag, comm);                                    \
    }

#define SEND_WITH_REQUEST(name, Count, note)                                                       \
    static int own_##name(const void *data, Count items, MPI_Datatype type, int to, int tag,       \
                          MPI_Comm comm, MPI_Request *request)                                     \
    {                                                                                              \
        note_destination(note, comm, to);                                                          \
        return CB_REAL(name)(data, items, type, to, tag, comm, request);                           \
    }

#define EXCHANGES(name, c, Count, Result)                                                          \
    static int own_##name##c(const void *out, Count out_items, MPI_Datatype out_type, int to,      \
                             int out_tag, void *in, Count in_items, MPI_Datatype in_type,          \
                             int from, int in_tag, MPI_Comm comm, Result *result)                  \
    {                                                                                              \
        note_destination(ls_count_send, comm, to);                                                 \
        return CB_REAL(name##c)(out, out_items, out_type, to, out_tag, in, in_items, in_type,      \
                                from, in_tag, comm, result);                                       \
    }                                                                                              \
    static int own_##name##_replace##c(void *data, Count items, MPI_Datatype type, int to,         \
                                       int out_tag, int from, int in_tag, MPI_Comm comm,           \
                                       Result *result)                                             \
    {                                                                                              \
        note_destination(ls_count_send, comm, to);                                                 \
        return CB_REAL(name##_replace##c)(data, items, type, to, out_tag, from, in_tag, comm,      \
                                          result);                                                 \
    }

/* MPI_Ssend is not here: it has been received when it returns. */
#define SENDS(c, Count)                                                                            \
    SEND(Send##c, Count)                                                                           \
    SEND(Bsend##c, Count)                                                                          \
    SEND(Rsend##c, Count)                                                                          \
    SEND_WITH_REQUEST(Isend##c, Count, ls_count_send)                                              \
    SEND_WITH_REQUEST(Ibsend##c, Count, ls_count_send)                                             \
    SEND_WITH_REQUEST(Irsend##c, Count, ls_count_send)                                             \
    SEND_WITH_REQUEST(Issend##c, Count, ls_count_send)                                             \
    SEND_WITH_REQUEST(Send_init##c, Count, ls_note_persistent_send)                                \
    SEND_WITH_REQUEST(Bsend_init##c, Count, ls_note_persistent_send)                               \
    SEND_WITH_REQUEST(Rsend_init##c, Count, ls_note_persistent_send)                               \
    SEND_WITH_REQUEST(Ssend_init##c, Count, ls_note_persistent_send)                               \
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
