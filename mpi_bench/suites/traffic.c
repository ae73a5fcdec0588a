/* The program's own messages, with a barrier after them and with none. */
#include "mpi_bench/comms.h"
#include "mpi_bench/peers/stock_sends.h"
#include "mpi_bench/suites/suites.h"

#include <stdio.h>

enum { MOST_MESSAGES = 30 };

static int messages;

/* Each rank sends to the next in a ring. All messages have been received before the barrier. */
static void exchange_episode(row *subject, int thread)
{
    (void)thread;
    static double sent[MOST_MESSAGES], received[MOST_MESSAGES];
    static MPI_Status statuses[2 * MOST_MESSAGES];
    const send_calls *calls = choose_sends(subject->kind == KIND_LOCKSTEP);
    int next = (job.rank + 1) % job.ranks, previous = (job.rank + job.ranks - 1) % job.ranks;
    MPI_Request requests[2 * MOST_MESSAGES];
    for (int i = 0; i < messages; i++)
        MPI_Irecv(&received[i], 1, MPI_DOUBLE, previous, i, subject->comm, &requests[i]);
    for (int i = 0; i < messages; i++)
        calls->isend(&sent[i], 1, MPI_DOUBLE, next, i, subject->comm, &requests[messages + i]);
    MPI_Waitall(2 * messages, requests, statuses);
    MPI_Barrier(subject->comm);
}

/* Ranks play in pairs, and an odd one sits out. Both rows use one communicator, so that they differ
 * only in the counting. */
static void ping_pong_episode(row *subject, int thread)
{
    (void)thread;
    const send_calls *calls = choose_sends(subject->kind == KIND_LOCKSTEP);
    int partner = job.rank ^ 1;
    double ball = 0;
    if (partner == job.ranks)
        return;
    if (job.rank < partner)
        calls->send(&ball, 1, MPI_DOUBLE, partner, 0, MPI_COMM_WORLD);
    MPI_Recv(&ball, 1, MPI_DOUBLE, partner, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    if (job.rank > partner)
        calls->send(&ball, 1, MPI_DOUBLE, partner, 0, MPI_COMM_WORLD);
}

static void run_exchange(const char *name, int count)
{
    char title[80];
    snprintf(title, sizeof title, "%d message%s of 8 bytes sent and received, then MPI_Barrier",
             count, count == 1 ? "" : "s");
    messages = count;
    table rows = table_new(name, title, 1);
    give_comm(table_add(&rows, "stock", KIND_STOCK, exchange_episode), stock_info(NULL));
    for (int copy = 0; copy < table_copies(&rows); copy++) {
        row *ours = table_add(&rows, "auto", KIND_LOCKSTEP, exchange_episode);
        if (ours)
            give_comm(ours, our_info(""));
    }
    table_run(&rows);
    choose_sends(true);
}

void run_traffic_suite(void)
{
    find_stock_sends();
    run_exchange("exchange-1", 1);
    run_exchange("exchange-8", 8);
    run_exchange("exchange-30", MOST_MESSAGES);
    table rows = table_new("ping-pong", "A round trip of 8 bytes, with no barrier", 1);
    add_stock_and_auto(&rows, ping_pong_episode);
    table_run(&rows);
    choose_sends(true);
}
