#include "mpi_bench/timing.h"

#include "mpi_bench/job.h"

#include <math.h>
#include <stdlib.h>

void work_for(int64_t duration)
{
    if (duration <= 0)
        return;
    for (int64_t end = now() + duration; now() < end;)
        continue;
}

double random_fraction(int participant, int step)
{
    uint64_t bits = (uint64_t)participant << 32 | (uint32_t)step;
    for (int pass = 0; pass < 3; pass++) {
        bits = (bits + 1) * UINT64_C(0x9e3779b97f4a7c15);
        bits ^= bits >> 29;
    }
    return (double)(bits >> 11) * 0x1p-53;
}

static int compare(const void *left, const void *right)
{
    double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

double quantile(double *values, size_t count, double fraction)
{
    qsort(values, count, sizeof *values, compare);
    double position = fraction * (double)(count - 1);
    size_t below = (size_t)position, above = below + 1 < count ? below + 1 : below;
    return values[below] + (values[above] - values[below]) * (position - (double)below);
}

estimate estimate_median(double *values, size_t count)
{
    estimate result = {.median = quantile(values, count, 0.5)};
    /* The number of values below the true median is binomial. Logarithms avoid underflow. */
    double log_chance = -(double)count * M_LN2, tail = 0;
    for (size_t below = 0; (tail += exp(log_chance)) <= 0.025; below++) {
        result.low = values[below];
        result.high = values[count - 1 - below];
        log_chance += log((double)(count - below) / (double)(below + 1));
    }
    return result;
}

enum { ROUND_TRIPS = 8 };

static int64_t ask_first_leader(MPI_Comm leaders)
{
    int64_t offset = 0, fastest = INT64_MAX;
    for (int trip = 0; trip < ROUND_TRIPS; trip++) {
        int64_t before = now(), theirs;
        MPI_Sendrecv(NULL, 0, MPI_BYTE, 0, 0, &theirs, 1, MPI_INT64_T, 0, 0, leaders,
                     MPI_STATUS_IGNORE);
        int64_t trip_time = now() - before;
        if (trip_time < fastest) {
            fastest = trip_time;
            offset = theirs - (before + trip_time / 2);
        }
    }
    return offset;
}

int64_t clock_offset(void)
{
    int64_t offset = 0;
    if (job.nodes == 1)
        return offset;
    int node_rank, leader;
    MPI_Comm leaders;
    MPI_Comm_rank(job.node, &node_rank);
    MPI_Comm_split(MPI_COMM_WORLD, node_rank == 0 ? 0 : MPI_UNDEFINED, job.rank, &leaders);
    if (node_rank == 0) {
        MPI_Comm_rank(leaders, &leader);
        if (leader > 0)
            offset = ask_first_leader(leaders);
        for (int trip = 0; leader == 0 && trip < ROUND_TRIPS * (job.nodes - 1); trip++) {
            int asker = 1 + trip / ROUND_TRIPS;
            MPI_Recv(NULL, 0, MPI_BYTE, asker, 0, leaders, MPI_STATUS_IGNORE);
            int64_t time = now();
            MPI_Send(&time, 1, MPI_INT64_T, asker, 0, leaders);
        }
        MPI_Comm_free(&leaders);
    }
    MPI_Bcast(&offset, 1, MPI_INT64_T, 0, job.node);
    return offset;
}
