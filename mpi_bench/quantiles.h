#ifndef BENCH_QUANTILES_H
#define BENCH_QUANTILES_H

#include <stddef.h>

/* Sorts the values. */
double quantile(double *values, size_t count, double fraction);

typedef struct {
    double median;
    double low; /* the median's 95% confidence interval; 0 with fewer than 6 values */
    double high;
} estimate;

/* From order statistics, so it assumes no distribution. Sorts the values. */
estimate estimate_median(double *values, size_t count);

#endif
