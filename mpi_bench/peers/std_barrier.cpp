#include "mpi_bench/peers/std_barrier.h"

#include <barrier>

namespace
{

/* It has cache lines of its own, like every other barrier in the table. */
struct alignas(256) padded_barrier : std::barrier<> {
    using std::barrier<>::barrier;
};

} // namespace

void *std_barrier_new(int threads)
{
    return new padded_barrier(threads);
}

void std_barrier_wait(void *barrier)
{
    static_cast<padded_barrier *>(barrier)->arrive_and_wait();
}

void std_barrier_delete(void *barrier)
{
    delete static_cast<padded_barrier *>(barrier);
}
