// Every member of lockstep.hpp reaches its C counterpart. Built once with MPI and once without.
#include <lockstep.hpp>

#include <cstdio>
#include <cstdlib>
#include <string>
#include <thread>

#define REQUIRE(condition) require(condition, __LINE__)
#define REQUIRE_ERROR(name, statement) REQUIRE(code_of([&] { statement; }) == LOCKSTEP_ERR_##name)

static_assert(!std::is_copy_constructible<lockstep::barrier>::value, "a barrier has one owner");
static_assert(std::is_nothrow_move_constructible<lockstep::barrier>::value, "and can be moved");

static void require(bool holds, int line)
{
    if (!holds) {
        std::fprintf(stderr, "failed in line %d\n", line);
        std::abort();
    }
}

template <class Callable> static int code_of(Callable call)
{
    try {
        call();
    } catch (const lockstep::error &error) {
        REQUIRE(error.what() == std::string(lockstep_strerror(error.code())));
        return error.code();
    }
    return LOCKSTEP_SUCCESS;
}

static lockstep::options brief()
{
    lockstep::options options;
    options.timeout = 1e-3;
    return options;
}

// Thread 0 arrives alone, and so learns whom it waits for.
static std::vector<int> awaited_in(lockstep::barrier meeting)
{
    REQUIRE_ERROR(TIMEOUT, meeting.wait(0));
    std::vector<int> threads;
    for (lockstep::participant absent : meeting.missing(0))
        threads.push_back(absent.thread);
    return threads;
}

static void check_kinds()
{
    using lockstep::barrier;
    using list = std::vector<int>;
    REQUIRE(awaited_in(barrier(100, brief())).at(98) == 99);
    REQUIRE(awaited_in(barrier::line(4, brief())) == list({1}));
    REQUIRE(awaited_in(barrier::ring(4, brief())) == list({1, 3}));
    REQUIRE(awaited_in(barrier::mesh(3, 4, brief())) == list({1, 4}));
    REQUIRE(awaited_in(barrier::torus(3, 4, brief())) == list({1, 3, 4, 8}));
    REQUIRE(awaited_in(barrier::graph({{2, 3}, {}, {0}, {0}}, brief())) == list({2, 3}));
    REQUIRE_ERROR(NEIGHBORS, barrier::graph({{1}, {}}));
    REQUIRE_ERROR(ARGUMENT, barrier none(0));
    REQUIRE_ERROR(KIND, barrier::ring(2).serial(1, [] {}));
}

static void check_ownership()
{
    lockstep::barrier first(1), second(2);
    lockstep_barrier *handle = first.native_handle();
    second = std::move(first);
    // NOLINTNEXTLINE(bugprone-use-after-move,clang-analyzer-cplusplus.Move): it must be empty.
    REQUIRE(!first && second.native_handle() == handle);
    second.wait(0);
    second.free();
    REQUIRE_ERROR(ARGUMENT, second.wait(0));
}

// One thread plays both parts.
static void check_forms()
{
    lockstep::barrier meeting(2, brief()), alone(1);
    meeting.arrive(1);
    meeting.progress(1);
    REQUIRE(!meeting.test(1));
    meeting.wait(0);
    REQUIRE(meeting.test(1));
    meeting.depart(1);
    meeting.checkpoint(0);
    REQUIRE_ERROR(TIMEOUT, meeting.decision_point(0));
    meeting.checkpoint(1);
    meeting.decision_point(0);
    REQUIRE_ERROR(ORDER, alone.aligned_instant(0));
    alone.wait_aligned(0);
    REQUIRE(alone.aligned_instant(0) > 0);

    int runs = 0;
    auto work = [&] { runs++; };
    REQUIRE_ERROR(TIMEOUT, meeting.serial(0, work));
    REQUIRE_ERROR(TIMEOUT, meeting.serial(1, work));
    meeting.serial(0, work);
    meeting.serial(1, work);
    REQUIRE(runs == 1);
    meeting.arrive(1);
    REQUIRE_ERROR(ORDER, meeting.serial(1, work));
    alone.serial_begin(0);
    REQUIRE_ERROR(ORDER, alone.serial(0, work));
    alone.serial_end(0);
}

static void take_step(lockstep::barrier &meeting, int thread, std::int64_t ranks)
{
    bool caught = false;
    try {
        meeting.serial(thread, [] { throw std::range_error("from the section"); });
    } catch (const std::range_error &) {
        caught = true;
    }
    REQUIRE(caught == (thread == 0));
    REQUIRE(meeting.allreduce(thread, 0.5 + thread, lockstep::op::min) == 0.5);
    REQUIRE(meeting.allreduce(thread, 1LL + thread, lockstep::op::max) == 2);
    std::vector<std::int64_t> counts{1, thread};
    meeting.allreduce(thread, counts.data(), counts.size(), lockstep::op::sum);
    REQUIRE(counts[0] == 2 * ranks && counts[1] == ranks);
    REQUIRE_ERROR(ARGUMENT,
                  meeting.allreduce(thread, counts.data(), SIZE_MAX / 2 + 2, lockstep::op::sum));
}

static void check_time_step(lockstep::barrier meeting, int ranks)
{
    std::thread other(take_step, std::ref(meeting), 1, ranks);
    take_step(meeting, 0, ranks);
    other.join();
}

#ifdef MPI_VERSION
static void check_ranks()
{
    int provided, ranks, rank, periodic = 1;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    check_time_step(lockstep::barrier::hybrid(MPI_COMM_WORLD, 2), ranks);
    MPI_Comm ring;
    MPI_Cart_create(MPI_COMM_WORLD, 1, &ranks, &periodic, 0, &ring);
    lockstep::barrier::neighbor(ring, 1).wait(0);
    REQUIRE_ERROR(TOPOLOGY, lockstep::barrier::neighbor(MPI_COMM_WORLD, 1));

    // Rank 0 must reach its handler while the others are elsewhere.
    lockstep::barrier outliving = lockstep::barrier::hybrid(ring, 1);
    if (rank == 0)
        REQUIRE_ERROR(THREAD, lockstep::barrier(std::move(outliving)).wait(1));
    MPI_Barrier(MPI_COMM_WORLD);
    MPI_Comm_free(&ring);
    MPI_Finalize();
    if (rank == 0)
        std::puts("passed ranks");
}
#endif

int main()
try {
    check_kinds();
    check_ownership();
    check_forms();
    check_time_step(lockstep::barrier(2), 1);
#ifdef MPI_VERSION
    check_ranks();
#endif
    std::puts("passed threads");
} catch (const std::exception &error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
