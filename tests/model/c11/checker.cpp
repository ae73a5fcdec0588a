/* Runs scenarios under Relacy. Each word of the shared memory gets Relacy's race detector and, once
 * it is used atomically, one of its atomics. */
#include "tests/model/c11/checker.h"

#include <relacy/relacy.hpp>

namespace
{

constexpr size_t word_bytes = sizeof(uint32_t);
constexpr unsigned most_preemptions = 2;
constexpr unsigned steps_until_livelock = 20000;

struct latest_store {
    uint32_t value;
    rl::timestamp_t time;
};

struct atomic_word {
    rl::atomic<uint32_t> atomic;
    latest_store stores[MOST_THREADS] = {};
};

struct shadow_word {
    rl::var_data *accesses;
    atomic_word *word;
};

const scenario *current;
uintptr_t shared_start;
size_t shared_bytes;
shadow_word shadow[MOST_SHARED_BYTES / word_bytes];

rl::debug_info place_of(const site *at)
{
    return {at->function, at->file, static_cast<unsigned>(at->line)};
}

rl::memory_order relacy_order(int order)
{
    static const rl::memory_order orders[] = {rl::mo_relaxed, rl::mo_consume, rl::mo_acquire,
                                              rl::mo_release, rl::mo_acq_rel, rl::mo_seq_cst};
    static_assert(__ATOMIC_RELAXED == 0 && __ATOMIC_SEQ_CST == 5, "the table's order");
    return orders[order];
}

size_t offset_of(const volatile void *address)
{
    return reinterpret_cast<uintptr_t>(address) - shared_start;
}

void detect_race(size_t index, bool writes, const rl::debug_info &place)
{
    rl::context &context = rl::ctx();
    rl::var_data *&accesses = shadow[index].accesses;
    if (!accesses)
        accesses = context.var_ctor();
    if (writes ? accesses->store(*context.threadx_) : accesses->load(*context.threadx_))
        return;
    char text[64];
    snprintf(text, sizeof text, "%s at byte %zu", writes ? "write" : "read", index * word_bytes);
    context.fail_test(text, rl::test_result_data_race, place);
}

/* An atomic access races with plain writes only, as a plain read does. */
atomic_word &atomic_at(const volatile void *address, const rl::debug_info &place)
{
    REQUIRE(offset_of(address) < shared_bytes);
    size_t index = offset_of(address) / word_bytes;
    detect_race(index, false, place);
    atomic_word *&word = shadow[index].word;
    if (!word) {
        /* Fill the history, so that no stale load finds the word without a value. */
        rl::preemption_disabler undisturbed(rl::ctx());
        word = new atomic_word;
        for (size_t i = 0; i < rl::atomic_history_size; i++)
            word->atomic.store(*static_cast<const volatile uint32_t *>(address), rl::mo_relaxed,
                               RL_INFO);
    }
    return *word;
}

void forget_atomic(shadow_word &forgotten)
{
    if (forgotten.word)
        delete forgotten.word;
    forgotten.word = nullptr;
}

template <int threads> struct execution : rl::test_suite<execution<threads>, threads> {
    void before()
    {
        current->set_up(current->settings);
    }

    void thread(unsigned self)
    {
        if (static_cast<int>(self) < current->threads)
            current->run(static_cast<int>(self));
    }

    void after()
    {
        size_t words = shared_bytes / word_bytes;
        shared_bytes = 0;
        for (size_t index = 0; index < words; index++) {
            if (shadow[index].accesses)
                rl::ctx().var_dtor(shadow[index].accesses);
            forget_atomic(shadow[index]);
        }
        current->tear_down();
    }
};

/* rl::simulate would compile every scheduler for every number of threads. After a failure, the
 * next search with these parameters starts at the failed execution. */
rl::test_result_e search(rl::test_params &params)
{
    using pair = execution<2>;
    using group = execution<MOST_THREADS>;
    rl::ostringstream state;
    bool again = params.collect_history;
    rl::test_result_e result =
        current->systematic
            ? rl::run_test<pair, rl::context_bound_scheduler<2>>(params, state, again)
            : rl::run_test<group, rl::random_scheduler<MOST_THREADS>>(params, state, again);
    shared_bytes = 0; /* a failed execution ends without `after` */
    params.initial_state = state.str();
    return result;
}

} // namespace

verdict checker_explore(const scenario *explored, unsigned long random_executions, bool explain)
{
    if (explored->threads > (explored->systematic ? 2 : MOST_THREADS))
        return {"TOO MANY THREADS", 0};
    current = explored;
    std::ostream discarded(nullptr);
    rl::test_params params;
    params.iteration_count = random_executions;
    params.execution_depth_limit = steps_until_livelock;
    params.context_bound = most_preemptions;
    params.progress_stream = params.output_stream = &discarded;
    params.search_type = explored->systematic ? rl::sched_bound : rl::sched_random;
    rl::test_result_e result = search(params);
    auto executions = static_cast<unsigned long>(params.stop_iteration);
    if (result == rl::test_result_success)
        return {nullptr, executions};
    if (explain) {
        params.collect_history = true;
        params.output_stream = &std::cout;
        search(params);
    }
    return {rl::test_result_str(result), executions};
}

void checker_share(void *memory, size_t bytes)
{
    REQUIRE(bytes <= MOST_SHARED_BYTES);
    std::fill_n(shadow, bytes / word_bytes, shadow_word{});
    shared_start = reinterpret_cast<uintptr_t>(memory);
    shared_bytes = bytes;
}

uint32_t checker_atomic(const site *at, int order, const volatile void *word, uint32_t operand)
{
    rl::debug_info place = place_of(at);
    if (at->kind == FENCE) {
        rl::ctx().sched();
        rl::atomic_thread_fence(relacy_order(order), place);
        return 0;
    }
    rl::atomic<uint32_t> &atomic = atomic_at(word, place).atomic;
    if (at->kind == LOAD)
        return atomic.load(relacy_order(order), place);
    if (at->kind == EXCHANGE)
        return atomic.exchange(operand, relacy_order(order), place);
    if (at->kind == ADD)
        return atomic.fetch_add(operand, relacy_order(order), place);
    atomic.store(operand, relacy_order(order), place);
    return 0;
}

/* Relacy takes the order in which stores run as their modification order. C11 promises that only
 * for stores of which one happens before the other. */
void checker_require_store_order(const site *at, const volatile void *word)
{
    atomic_word &stored = *shadow[offset_of(word) / word_bytes].word;
    const rl::thread_info_base &self = *rl::ctx().threadx_;
    uint32_t value = stored.atomic.debug_value();
    for (int thread = 0; thread < current->threads; thread++) {
        const latest_store &earlier = stored.stores[thread];
        checker_require(earlier.value == value || earlier.time <= self.acq_rel_order_[thread],
                        "an earlier store may overwrite this one", at->file, at->line);
    }
    stored.stores[self.index_] = {value, self.acq_rel_order_[self.index_]};
}

void checker_plain_access(const void *address, size_t bytes, bool writes)
{
    size_t offset = offset_of(address);
    if (offset >= shared_bytes || !bytes)
        return;
    REQUIRE(bytes <= shared_bytes - offset);
    for (size_t index = offset / word_bytes; index * word_bytes < offset + bytes; index++) {
        detect_race(index, writes, RL_INFO);
        if (writes)
            forget_atomic(shadow[index]);
    }
}

/* The kernel compares with the latest value and sleeps in one step. */
bool checker_futex_wait(const void *word, uint32_t expected, bool may_time_out)
{
    rl::ctx().sched();
    rl::atomic<uint32_t> &atomic = atomic_at(word, RL_INFO).atomic;
    return atomic.debug_value() != expected ||
           atomic.wait(rl::ctx(), may_time_out, false, RL_INFO) != rl::unpark_reason_timeout;
}

void checker_futex_wake(const void *word)
{
    rl::ctx().sched();
    atomic_at(word, RL_INFO).atomic.wake(rl::ctx(), MOST_THREADS, RL_INFO);
}

void checker_yield(void)
{
    rl::yield(1, RL_INFO);
}

void checker_require(bool holds, const char *text, const char *file, int line)
{
    if (!holds)
        rl::ctx().fail_test(text, rl::test_result_user_assert_failed,
                            rl::debug_info("", file, static_cast<unsigned>(line)));
}
