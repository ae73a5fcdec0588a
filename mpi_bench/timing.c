#include "mpi_bench/timing.h"

#include "mpi_bench/job.h"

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

clock_reading compare_clocks(lockstep_barrier *clocks)
{
    clock_reading reading;
    int on_time;
    job_require(lockstep_wait_aligned(clocks, 0, &on_time));
    job_require(lockstep_aligned_instant(clocks, 0, &reading.own));
    reading.common = reading.own;
    MPI_Bcast(&reading.common, 1, MPI_INT64_T, 0, MPI_COMM_WORLD);
    return reading;
}

int64_t on_common_clock(clock_reading before, clock_reading after, int64_t own)
{
    int64_t offset = before.common - before.own, span = after.own - before.own;
    double drift = span > 0 ? (double)(after.common - after.own - offset) / (double)span : 0;
    return own + offset + (int64_t)(drift * (double)(own - before.own));
}
