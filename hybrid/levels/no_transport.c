/* Stands in for a transport where there are only threads. They have no peers to send to, so nothing
 * ever calls these. */
#include "hybrid/levels/transport.h"

ls_outcome ls_transport_send(ls_transport *transport, const ls_message *message,
                             ls_request *request)
{
    (void)transport, (void)message, (void)request;
    return LS_TRANSPORT_FAILED;
}

ls_outcome ls_transport_receive(ls_transport *transport, const ls_message *message,
                                ls_request *request)
{
    return ls_transport_send(transport, message, request);
}

ls_outcome ls_transport_test(ls_transport *transport, ls_request *request)
{
    return ls_transport_send(transport, NULL, request);
}
