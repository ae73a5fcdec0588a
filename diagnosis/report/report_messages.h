/* The report's messages, on a communicator of their own that no receive of the program matches. */
#ifndef CB_REPORT_MESSAGES_H
#define CB_REPORT_MESSAGES_H

#include "diagnosis/report/rank_tree.h"

#include <mpi.h>

typedef struct {
    MPI_Comm comm;
    unsigned sent;
} cb_report_messages;

/* Both are collective over MPI_COMM_WORLD. */
bool cb_report_messages_open(cb_report_messages *messages);
void cb_report_messages_close(cb_report_messages *messages);

ls_rank_tree cb_report_messages_tree(cb_report_messages *messages);

#endif
