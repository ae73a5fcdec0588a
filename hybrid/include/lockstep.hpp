// Lockstep's barriers for C++11 and later. lockstep_threads.h and lockstep.h say what each call
// does.
//
// The barriers across ranks are there if <mpi.h> can be found and LOCKSTEP_NO_MPI is not defined.
// A program that creates none of them needs no MPI, and links lockstep_threads.
#ifndef LOCKSTEP_HPP
#define LOCKSTEP_HPP

#include "lockstep_threads.h"
#if !defined(LOCKSTEP_NO_MPI) && defined(__has_include)
#if __has_include(<mpi.h>) && __has_include("lockstep.h")
#include "lockstep.h"
#endif
#endif

#include <algorithm>
#include <climits>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <memory>
#include <stdexcept>
#include <type_traits>
#include <utility>
#include <vector>

namespace lockstep
{

// What every call throws when the C function returns an error.
class error : public std::runtime_error
{
  public:
    explicit error(int number) : std::runtime_error(lockstep_strerror(number)), code_(number)
    {
    }

    // One of the LOCKSTEP_ERR_ constants.
    int code() const noexcept
    {
        return code_;
    }

  private:
    int code_;
};

// The fields of lockstep_options, starting from their defaults.
struct options : lockstep_options {
    options() noexcept : lockstep_options()
    {
        size = sizeof(lockstep_options);
    }
};

enum class op { sum = LOCKSTEP_SUM, min = LOCKSTEP_MIN, max = LOCKSTEP_MAX };

using participant = lockstep_participant;

// Owns a lockstep_barrier. One thread creates it, and all use it by reference.
class barrier
{
  public:
    // An empty barrier, as one is after a move. Waiting on it throws LOCKSTEP_ERR_ARGUMENT.
    barrier() noexcept = default;

    explicit barrier(int threads, const lockstep_options &chosen = options())
    {
        check(lockstep_threads_create(threads, &chosen, &handle_));
    }

    static barrier line(int threads, const lockstep_options &chosen = options())
    {
        return create(lockstep_threads_line_create, chosen, threads);
    }

    static barrier ring(int threads, const lockstep_options &chosen = options())
    {
        return create(lockstep_threads_ring_create, chosen, threads);
    }

    static barrier mesh(int rows, int columns, const lockstep_options &chosen = options())
    {
        return create(lockstep_threads_mesh_create, chosen, rows, columns);
    }

    static barrier torus(int rows, int columns, const lockstep_options &chosen = options())
    {
        return create(lockstep_threads_torus_create, chosen, rows, columns);
    }

    // Thread t waits for the threads in neighbors[t]. If a lists b, b must list a.
    static barrier graph(std::vector<std::vector<int>> neighbors,
                         const lockstep_options &chosen = options())
    {
        return create(lockstep_threads_neighbor_create, chosen, count_of(neighbors.size()),
                      count_neighbors, list_neighbors, &neighbors);
    }

    // These two take an MPI_Comm. As templates, they keep the class the same with and without MPI.
    template <class Comm>
    static barrier hybrid(Comm comm, int threads, const lockstep_options &chosen = options())
    {
        barrier created;
        check(lockstep_hybrid_create(comm, threads, &chosen, &created.handle_));
        created.spans_ranks_ = true;
        return created;
    }

    template <class Comm>
    static barrier neighbor(Comm topology, int threads, const lockstep_options &chosen = options())
    {
        barrier created;
        check(lockstep_neighbor_create(topology, threads, &chosen, &created.handle_));
        created.spans_ranks_ = true;
        return created;
    }

    barrier(const barrier &) = delete;
    barrier &operator=(const barrier &) = delete;

    barrier(barrier &&other) noexcept
    {
        swap(other);
    }

    barrier &operator=(barrier &&other) noexcept
    {
        barrier(std::move(other)).swap(*this);
        return *this;
    }

    // Across ranks freeing is collective. An exception may be this rank's alone, and waiting for
    // the other ranks would keep it from its handler. So such a barrier is not freed during one.
    ~barrier()
    {
        if (!spans_ranks_ || !exception_in_flight())
            lockstep_free(&handle_);
    }

    // Frees ahead of the destructor, as a barrier that would outlive MPI_Finalize must.
    void free()
    {
        check(lockstep_free(&handle_));
    }

    void swap(barrier &other) noexcept
    {
        std::swap(handle_, other.handle_);
        std::swap(spans_ranks_, other.spans_ranks_);
    }

    explicit operator bool() const noexcept
    {
        return handle_ != nullptr;
    }

    // For the C functions. The object remains the owner.
    lockstep_barrier *native_handle() const noexcept
    {
        return handle_;
    }

    void wait(int thread)
    {
        check(lockstep_wait(handle_, thread));
    }

    // Returns whether the caller left on time.
    bool wait_aligned(int thread)
    {
        int on_time = 0;
        check(lockstep_wait_aligned(handle_, thread, &on_time));
        return on_time != 0;
    }

    std::int64_t aligned_instant(int thread) const
    {
        std::int64_t nanoseconds = 0;
        check(lockstep_aligned_instant(handle_, thread, &nanoseconds));
        return nanoseconds;
    }

    void arrive(int thread)
    {
        check(lockstep_arrive(handle_, thread));
    }

    // Returns whether depart would return at once.
    bool test(int thread)
    {
        int all_arrived = 0;
        check(lockstep_test(handle_, thread, &all_arrived));
        return all_arrived != 0;
    }

    void depart(int thread)
    {
        check(lockstep_depart(handle_, thread));
    }

    void checkpoint(int thread)
    {
        check(lockstep_checkpoint(handle_, thread));
    }

    void decision_point(int thread)
    {
        check(lockstep_decision_point(handle_, thread));
    }

    void progress(int thread)
    {
        check(lockstep_progress(handle_, thread));
    }

    void serial_begin(int thread)
    {
        check(lockstep_serial_begin(handle_, thread));
    }

    void serial_end(int thread)
    {
        check(lockstep_serial_end(handle_, thread));
    }

    // Thread 0 calls `work` once all threads are here, and the others return when that is over. If
    // it throws, they return as usual, and the exception goes on in thread 0.
    template <class Callable> void serial(int thread, Callable &&work)
    {
        int begun = lockstep_serial_begin(handle_, thread);
        // A thread that repeats this call after its end timed out has begun already. If it is out
        // of turn for another reason, its end says so.
        if (thread == 0 || begun != LOCKSTEP_ERR_ORDER)
            check(begun);
        if (thread == 0) {
            // Thread 0's end does not wait, so it cannot fail here.
            std::unique_ptr<lockstep_barrier, end_as_thread_0> section(handle_);
            std::forward<Callable>(work)();
        } else {
            serial_end(thread);
        }
    }

    // Combines `count` values in place. T is double or a signed integer of 64 bits.
    template <class T> void allreduce(int thread, T *values, std::size_t count, op how)
    {
        static_assert(
            std::is_same<T, double>::value ||
                (std::is_integral<T>::value && std::is_signed<T>::value && sizeof(T) == 8),
            "Lockstep reduces double and std::int64_t");
        int type = std::is_integral<T>::value ? LOCKSTEP_INT64 : LOCKSTEP_DOUBLE;
        check(lockstep_allreduce(handle_, thread, values, count_of(count), type,
                                 static_cast<int>(how)));
    }

    // Returns the combination of one value from each caller.
    template <class T> __attribute__((warn_unused_result)) T allreduce(int thread, T value, op how)
    {
        allreduce(thread, &value, 1, how);
        return value;
    }

    // After a timeout, returns all those for whom the thread still waits.
    std::vector<participant> missing(int thread) const
    {
        // Each question may be a search of other nodes, so the first has room for most answers.
        std::vector<participant> absent(64);
        for (;;) {
            int capacity = count_of(absent.size()), count = 0;
            check(lockstep_missing(handle_, thread, absent.data(), capacity, &count));
            absent.resize(static_cast<std::size_t>(count));
            if (count <= capacity)
                return absent;
        }
    }

  private:
    struct end_as_thread_0 {
        void operator()(lockstep_barrier *handle) const noexcept
        {
            lockstep_serial_end(handle, 0);
        }
    };

    static void check(int code)
    {
        if (code != LOCKSTEP_SUCCESS)
            throw error(code);
    }

    // A size that no int holds becomes a count that the C functions refuse.
    static int count_of(std::size_t size) noexcept
    {
        return size <= INT_MAX ? static_cast<int>(size) : -1;
    }

    template <class Function, class... Arguments>
    static barrier create(Function function, const lockstep_options &chosen, Arguments... arguments)
    {
        barrier created;
        check(function(arguments..., &chosen, &created.handle_));
        return created;
    }

    static const std::vector<int> &neighbors_of(int thread, void *lists)
    {
        return (
            *static_cast<std::vector<std::vector<int>> *>(lists))[static_cast<std::size_t>(thread)];
    }

    static int count_neighbors(int thread, void *lists)
    {
        return count_of(neighbors_of(thread, lists).size());
    }

    static void list_neighbors(int thread, int *neighbors, void *lists)
    {
        const std::vector<int> &list = neighbors_of(thread, lists);
        std::copy(list.begin(), list.end(), neighbors);
    }

    static bool exception_in_flight() noexcept
    {
#if __cplusplus >= 201703L
        return std::uncaught_exceptions() > 0;
#else
        return std::uncaught_exception();
#endif
    }

    lockstep_barrier *handle_ = nullptr;
    bool spans_ranks_ = false;
};

} // namespace lockstep

#endif
