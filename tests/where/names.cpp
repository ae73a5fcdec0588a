// Waits for input inside functions whose names are hard to demangle.
#include <stdio.h>

namespace simulation
{
struct PeriodicInEveryDirection;
template <class Boundary, int dimensions> struct Layout;

template <class Value, class Shape> struct Grid {
    template <class Tag> __attribute__((noinline)) unsigned long exchange(Tag, void (*)(int)) const
    {
        puts("ready");
        fflush(stdout);
        return fgetc(stdin) + 1;
    }
};
} // namespace simulation

namespace
{
struct Step {
    int operator()(int tag) const
    {
        using namespace simulation;
        return Grid<double, Layout<PeriodicInEveryDirection, 3>>().exchange(tag, nullptr) > 1;
    }
};
} // namespace

int main(int count, char **)
{
    return Step()(count);
}
