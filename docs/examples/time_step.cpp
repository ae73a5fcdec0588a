// Threads agree on the smallest time step, and one of them advances the clock. It needs no MPI.
#include <lockstep.hpp>

#include <cstdio>
#include <thread>
#include <vector>

int main()
try {
    const int threads = 4;
    lockstep::barrier meeting(threads);
    double time = 0;
    int steps = 0;

    auto simulate = [&](int thread) {
        while (time < 1) {
            double stable_step = 0.125 * (1 + thread);
            double step = meeting.allreduce(thread, stable_step, lockstep::op::min);
            meeting.serial(thread, [&] {
                time += step;
                steps++;
            });
        }
    };
    std::vector<std::thread> team;
    team.reserve(threads);
    for (int thread = 0; thread < threads; thread++)
        team.emplace_back(simulate, thread);
    for (std::thread &member : team)
        member.join();
    std::printf("%d steps\n", steps);
} catch (const std::exception &error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
