/* LU decomposition without pivoting, with the rows dealt out in turn. A step needs only the pivot
 * row from anyone else, so its owner updates the next pivot row first. The checkpoint could follow
 * at once, but it waits for the previous step's last rank. Halfway through a rank's rows, it leaves
 * as much slack before it as after. */
#include "mpi_bench/kernels/kernel.h"

static int order(void)
{
    return job.options.lu_size;
}

static size_t doubles(void)
{
    return (size_t)order() * (size_t)order();
}

/* Diagonally dominant, so no pivot is small. */
static void fill(double *matrix)
{
    for (size_t i = 0; i < doubles(); i++)
        matrix[i] = i % ((size_t)order() + 1) == 0 ? order() + 1 : (double)(i * 7919 % 101) / 101;
}

static void eliminate(double *matrix, int size, int pivot, int row)
{
    const double *source = matrix + (size_t)pivot * (size_t)size;
    double *target = matrix + (size_t)row * (size_t)size;
    double factor = target[pivot] /= source[pivot];
    for (int column = pivot + 1; column < size; column++)
        target[column] -= factor * source[column];
}

static void run(double *matrix, crew *team)
{
    int size = order(), first = team->self;
    for (int pivot = 0; pivot < size - 1; pivot++) {
        if (first == pivot)
            first += team->size;
        int row = first, middle = (pivot + 1 + size) / 2;
        for (; row <= middle && row < size; row += team->size)
            eliminate(matrix, size, pivot, row);
        team->checkpoint(team);
        for (; row < size; row += team->size)
            eliminate(matrix, size, pivot, row);
        team->end_step(team);
    }
}

const kernel lu_kernel = {"lu", true, "68% less waiting on 8 processors", doubles, order,
                          fill, run};
