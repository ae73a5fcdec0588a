/* Plants slow ranks. The driver checks what the report says about them. */
#include "tests/mpi/support.h"

#include <alloca.h>
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <ucontext.h>
#include <unistd.h>
#include <unwind.h>

/* The arguments are the slow ranks, the episodes, the delay in microseconds, and how many
 * short-lived communicators follow. */
static void straggler(void)
{
    MPI_Comm solver = dup_with(MPI_COMM_WORLD, "");
    MPI_Comm_set_name(solver, "=solver, \"A\"");
    for (long i = strtol(arguments[1], NULL, 10); i > 0; i--) {
        if (listed(arguments[0]) ||
            (strcmp(arguments[0], "-1") == 0 && i % world_size == world_rank))
            usleep((useconds_t)strtol(arguments[2], NULL, 10));
        MPI_Barrier(solver);
    }
    require_plan(solver, "ranks=");
    MPI_Comm_free(&solver);
    for (long i = strtol(arguments[3], NULL, 10); i > 0; i--) {
        MPI_Comm brief = dup_with(MPI_COMM_WORLD, "");
        MPI_Barrier(brief);
        MPI_Comm_free(&brief);
    }
    MPI_Barrier(MPI_COMM_WORLD);
}

/* Each of these goes on after its barrier, which a tail call would take out of it. */
static volatile int calls;

__attribute__((noinline)) static void solve(void)
{
    if (world_rank == 1 || world_rank == 2)
        usleep(40000);
    MPI_Barrier(MPI_COMM_WORLD); /* at:solve */
    calls += 1;
}

__attribute__((noinline)) static void checkpoint(void)
{
    usleep(500000);
    MPI_Barrier(MPI_COMM_WORLD); /* at:checkpoint */
    calls += 2;
}

__attribute__((noinline)) static void await_checkpoint(void)
{
    MPI_Barrier(MPI_COMM_WORLD); /* at:await_checkpoint */
    calls += 3;
}

/* Ranks 1 and 2 are equally slow at one site. The last rank is late once, at a site of its own. */
static void sites(void)
{
    for (int step = 0; step < 16; step++) {
        solve();
        if (step == 9)
            (world_rank == world_size - 1 ? checkpoint : await_checkpoint)();
    }
    require_plan(MPI_COMM_WORLD, "ranks=");
}

static int unwindings;

/* NOLINTNEXTLINE(bugprone-reserved-identifier,readability-inconsistent-*): counts Lockstep's calls
 */
_Unwind_Reason_Code _Unwind_Backtrace(_Unwind_Trace_Fn visit, void *context)
{
    __typeof__(_Unwind_Backtrace) *real =
        dlsym(dlopen("libgcc_s.so.1", RTLD_NOW), "_Unwind_Backtrace");
    unwindings++;
    return real(visit, context);
}

/* Back to back, from two sites in turn and across several batches. */
static void latency(void)
{
    MPI_Request request;
    int matched;
    /* Would take any message of the comparisons that the program could see. */
    MPI_Irecv(NULL, 0, MPI_BYTE, MPI_ANY_SOURCE, MPI_ANY_TAG, MPI_COMM_WORLD, &request);
    for (int i = 0; i < 1500; i++) {
        await_checkpoint();
        MPI_Barrier(MPI_COMM_WORLD); /* at:latency */
    }
    MPI_Test(&request, &matched, MPI_STATUS_IGNORE);
    REQUIRE(!matched);
    REQUIRE(unwindings > 0 && unwindings < 10);
    MPI_Cancel(&request);
    MPI_Wait(&request, MPI_STATUS_IGNORE);
    require_plan(MPI_COMM_WORLD, "ranks=");
}

/* As in a framework, all barriers go through these two. The outer one's frame varies in size. */
__attribute__((noinline)) static void synchronize(void)
{
    MPI_Barrier(MPI_COMM_WORLD); /* at:synchronize */
    calls += 4;
}

__attribute__((noinline)) static void end_phase(size_t scratch_bytes)
{
    volatile char *scratch = alloca(scratch_bytes + 1);
    scratch[scratch_bytes] = 1;
    synchronize(); /* at:end_phase */
    calls += scratch[scratch_bytes];
}

__attribute__((noinline)) static void assemble(int step)
{
    if (world_rank == 1 && step % 50 == 0)
        usleep(50000);
    end_phase(step % 3 * 100000UL); /* at:assemble */
    calls += 5;
}

__attribute__((noinline)) static void advance(int step)
{
    end_phase(step % 2 * 100000UL); /* at:advance */
    calls += 6;
}

static void wrapped(void)
{
    for (volatile int step = 0; step < 600; step++) {
        assemble(step);
        if (step % 2 || step % 4 == 0)
            advance(step);
    }
    REQUIRE(unwindings < 20);
    require_plan(MPI_COMM_WORLD, "ranks=");
}

/* The frame shrinks from call to call, so a slot remembered from an earlier one would lie in the
 * guard above the stack. */
static void shrink_frames(void)
{
    for (volatile size_t bytes = 1 << 16; bytes > 0; bytes -= 128)
        end_phase(bytes);
}

static void pass_once(void)
{
    synchronize();
    calls += 7;
}

/* Returns the bytes of stack that the function took. */
static size_t run_as_user_level_thread(void (*function)(void))
{
    enum { BYTES = 1 << 18, GUARD = 1 << 17, PAINT = 0x5a };
    char *stack = mmap(NULL, BYTES + GUARD, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    REQUIRE(stack != MAP_FAILED && mprotect(stack, BYTES, PROT_READ | PROT_WRITE) == 0);
    memset(stack, PAINT, BYTES);
    ucontext_t caller, thread;
    getcontext(&thread);
    thread.uc_stack = (stack_t){.ss_sp = stack, .ss_size = BYTES};
    thread.uc_link = &caller;
    makecontext(&thread, function, 0);
    swapcontext(&caller, &thread);
    size_t untouched = 0;
    while (stack[untouched] == PAINT)
        untouched++;
    return BYTES - untouched;
}

static void small_stacks(void)
{
    MPI_Barrier(MPI_COMM_WORLD);
    printf("a new site took %zu bytes of stack\n", run_as_user_level_thread(pass_once));
    run_as_user_level_thread(shrink_frames);
    REQUIRE(unwindings < 50);
    require_plan(MPI_COMM_WORLD, "ranks=");
}

static void aborted(void)
{
    MPI_Barrier(MPI_COMM_WORLD);
    require_plan(MPI_COMM_WORLD, "ranks=");
    MPI_Barrier(MPI_COMM_WORLD);
    if (world_rank == 0)
        MPI_Abort(MPI_COMM_WORLD, 3);
    MPI_Barrier(MPI_COMM_WORLD);
}

static void no_barrier(void)
{
    REQUIRE(chdir("/") == 0);
}

/* One communicator has only persistent barriers. Another has all forms, and is never freed. */
static void forms(void)
{
    for (int is_mixed = 0; is_mixed < 2; is_mixed++) {
        MPI_Comm comm = dup_with(MPI_COMM_WORLD, "");
        MPI_Comm_set_name(comm, is_mixed ? "mixed" : "persistent");
        MPI_Request requests[2];
        for (int i = 0; i < 2; i++)
            MPI_Barrier_init(comm, MPI_INFO_NULL, &requests[(world_rank + i) % 2]);
        for (int i = 0; i < 10; i++) {
            MPI_Startall(2, requests);
            MPI_Waitall(2, requests, (MPI_Status[2]){0});
        }
        for (int i = 0; i < 2; i++)
            MPI_Request_free(&requests[i]);
        if (is_mixed) {
            MPI_Ibarrier(comm, requests);
            MPI_Wait(requests, MPI_STATUS_IGNORE);
            MPI_Barrier(comm);
        }
        require_plan(comm, "ranks=");
        if (!is_mixed)
            MPI_Comm_free(&comm);
    }
}

/* The argument is lockstep-exec. */
static void spawning(void)
{
    MPI_Comm inter;
    MPI_Comm_get_parent(&inter);
    if (inter == MPI_COMM_NULL)
        MPI_Comm_spawn(arguments[0], (char *[]){program, "spawning", NULL}, 2, MPI_INFO_NULL, 0,
                       MPI_COMM_WORLD, &inter, MPI_ERRCODES_IGNORE);
    MPI_Barrier(MPI_COMM_WORLD);
    require_plan(MPI_COMM_WORLD, "ranks=");
    MPI_Comm_disconnect(&inter);
}

static void size_limit(void)
{
    MPI_Barrier(MPI_COMM_WORLD);
    require_plan(MPI_COMM_WORLD, "ranks=");
    REQUIRE(setrlimit(RLIMIT_FSIZE, &(struct rlimit){100, 100}) == 0);
}

static void performance_variables(void)
{
    unsigned long long before = episodes_served();
    int index, count;
    MPI_T_pvar_session session;
    MPI_T_pvar_handle handle;
    REQUIRE(MPI_T_pvar_get_index("coll_barrier_wait_time", MPI_T_PVAR_CLASS_TIMER, &index) ==
            MPI_SUCCESS);
    MPI_T_pvar_session_create(&session);
    MPI_T_pvar_handle_alloc(session, index, NULL, &handle, &count);
    atomic_int *entering = share(MPI_COMM_WORLD, sizeof *entering);
    double start = MPI_Wtime(), waited;
    ++*entering;
    if (world_rank == 0 && await_value(entering, world_size))
        usleep(400000);
    MPI_Barrier(MPI_COMM_WORLD);
    double elapsed = MPI_Wtime() - start;
    MPI_T_pvar_read(session, handle, &waited);
    REQUIRE(episodes_served() == before + 1);
    REQUIRE(world_rank == 0 ? waited < elapsed - 0.39 : waited > 0.2 && waited < elapsed + 0.01);
}

int main(int argc, char **argv)
{
    static const scenario scenarios[] = {{"straggler", straggler, 0},
                                         {"sites", sites, 0},
                                         {"size_limit", size_limit, 0},
                                         {"latency", latency, 0},
                                         {"wrapped", wrapped, 0},
                                         {"small_stacks", small_stacks, 0},
                                         {"aborted", aborted, 0},
                                         {"forms", forms, 0},
                                         {"spawning", spawning, 0},
                                         {"no_barrier", no_barrier, 0},
                                         {"performance_variables", performance_variables, 0}};
    return run_scenario(argc, argv, scenarios, COUNT_OF(scenarios));
}
