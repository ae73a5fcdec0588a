#include "mpi_bench/quantiles.h"

#include <math.h>
#include <stdlib.h>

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
