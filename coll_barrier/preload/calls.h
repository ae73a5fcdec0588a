/* The MPI calls that the layer takes over, and the link between its two parts.
 *
 * liblockstep_preload.so is only the shim. It links no MPI, so it harms no process that it is
 * loaded into. Once a program has started the MPI that we were built for, and the component has
 * not taken the job, the shim loads the layer proper and sends these calls there. */
#ifndef CB_CALLS_H
#define CB_CALLS_H

/* For the version macros. */
#include <mpi.h>

#if MPI_VERSION >= 4 || OMPI_MAJOR_VERSION >= 5
#define CB_HAS_SESSIONS 1
#define CB_SESSION_CALLS(CALL)                                                                     \
    CALL(Session_init, 3)                                                                          \
    CALL(Session_finalize, 1)                                                                      \
    CALL(Comm_create_from_group, 5)                                                                \
    CALL(Comm_idup_with_info, 4)                                                                   \
    CALL(Isendrecv, 12)                                                                            \
    CALL(Isendrecv_replace, 9)
#else
#define CB_SESSION_CALLS(CALL)
#endif

#if MPI_VERSION >= 4
#define CB_LARGE_COUNT_CALLS(CALL)                                                                 \
    CB_SEND_CALLS(CALL, _c)                                                                        \
    CALL(Isendrecv_c, 12)                                                                          \
    CALL(Isendrecv_replace_c, 9)
#else
#define CB_LARGE_COUNT_CALLS(CALL)
#endif

#define CB_SEND_CALLS(CALL, c)                                                                     \
    CALL(Send##c, 6)                                                                               \
    CALL(Bsend##c, 6)                                                                              \
    CALL(Rsend##c, 6)                                                                              \
    CALL(Isend##c, 7)                                                                              \
    CALL(Ibsend##c, 7)                                                                             \
    CALL(Irsend##c, 7)                                                                             \
    CALL(Issend##c, 7)                                                                             \
    CALL(Send_init##c, 7)                                                                          \
    CALL(Bsend_init##c, 7)                                                                         \
    CALL(Rsend_init##c, 7)                                                                         \
    CALL(Ssend_init##c, 7)                                                                         \
    CALL(Sendrecv##c, 12)                                                                          \
    CALL(Sendrecv_replace##c, 9)

/* Each with its number of arguments, all of which are integers or pointers. */
#define CB_CALLS(CALL)                                                                             \
    CALL(Init, 2)                                                                                  \
    CALL(Init_thread, 4)                                                                           \
    CALL(Finalize, 0)                                                                              \
    CALL(Barrier, 1)                                                                               \
    CALL(Comm_dup, 2)                                                                              \
    CALL(Comm_dup_with_info, 3)                                                                    \
    CALL(Comm_idup, 3)                                                                             \
    CALL(Comm_free, 1)                                                                             \
    CALL(Comm_disconnect, 1)                                                                       \
    CALL(Comm_set_info, 2)                                                                         \
    CALL(Comm_get_info, 2)                                                                         \
    CALL(Comm_split, 4)                                                                            \
    CALL(Comm_split_type, 5)                                                                       \
    CALL(Comm_create, 3)                                                                           \
    CALL(Comm_create_group, 4)                                                                     \
    CALL(Cart_create, 6)                                                                           \
    CALL(Cart_sub, 3)                                                                              \
    CALL(Graph_create, 6)                                                                          \
    CALL(Dist_graph_create, 9)                                                                     \
    CALL(Dist_graph_create_adjacent, 10)                                                           \
    CALL(Intercomm_merge, 3)                                                                       \
    CALL(Start, 1)                                                                                 \
    CALL(Startall, 2)                                                                              \
    CB_SEND_CALLS(CALL, )                                                                          \
    CB_SESSION_CALLS(CALL)                                                                         \
    CB_LARGE_COUNT_CALLS(CALL)

#define CB_NUMBER_CALL(name, arguments) CB_CALL_##name,
enum { CB_CALLS(CB_NUMBER_CALL) CB_CALL_COUNT };

typedef void (*cb_function)(void);

/* What the layer exports, under the name lockstep_layer. */
typedef struct {
    /* Takes the MPI's own functions and fills in ours, by call. Returns 0 to stay off. */
    int (*open)(const cb_function *real, cb_function *ours);
    /* After MPI_Init or MPI_Init_thread. */
    void (*begin_world)(void);
    /* After MPI_Session_init, with its last argument. */
    void (*begin_session)(void *session);
} cb_layer;

#endif
