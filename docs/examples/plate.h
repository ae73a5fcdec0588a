/* The problem that jacobi.c and jacobi_openmp.c solve: the steady heat in a square plate whose top
 * edge is hot. Each rank has a band of rows, with a halo row above and below. */
#include <mpi.h>

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { SIZE = 24 };
static const double tolerance = 0.05;

typedef double row[SIZE + 2];

typedef struct {
    int rank, above, below;
    int rows;
    row *heat[2]; /* a step reads one and writes the other */
} band;

static band band_create(void)
{
    band own;
    int ranks;
    MPI_Comm_rank(MPI_COMM_WORLD, &own.rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    own.above = own.rank > 0 ? own.rank - 1 : MPI_PROC_NULL;
    own.below = own.rank < ranks - 1 ? own.rank + 1 : MPI_PROC_NULL;
    own.rows = (SIZE + own.rank) / ranks;
    for (int copy = 0; copy < 2; copy++) {
        own.heat[copy] = calloc((size_t)own.rows + 2, sizeof(row));
        if (!own.heat[copy] || own.rows == 0) {
            fprintf(stderr, "out of memory, or more than %d ranks\n", SIZE);
            MPI_Abort(MPI_COMM_WORLD, 1);
            exit(1);
        }
        for (int x = 1; own.rank == 0 && x <= SIZE; x++)
            own.heat[copy][0][x] = 100;
    }
    return own;
}

static void exchange_halos(const band *own, int step)
{
    row *heat = own->heat[step % 2];
    MPI_Sendrecv(heat[1], SIZE + 2, MPI_DOUBLE, own->above, 0, heat[own->rows + 1], SIZE + 2,
                 MPI_DOUBLE, own->below, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    MPI_Sendrecv(heat[own->rows], SIZE + 2, MPI_DOUBLE, own->below, 0, heat[0], SIZE + 2,
                 MPI_DOUBLE, own->above, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
}

/* Returns the largest change in the row. */
static double relax_row(const band *own, int step, int y)
{
    row *old = own->heat[step % 2], *next = own->heat[(step + 1) % 2];
    double change = 0;
    for (int x = 1; x <= SIZE; x++) {
        next[y][x] = (old[y][x - 1] + old[y][x + 1] + old[y - 1][x] + old[y + 1][x]) / 4;
        change = fmax(change, fabs(next[y][x] - old[y][x]));
    }
    return change;
}

static void report_and_free(band *own, int steps)
{
    double sum = 0, total = 0;
    for (int y = 1; y <= own->rows; y++)
        for (int x = 1; x <= SIZE; x++)
            sum += own->heat[steps % 2][y][x];
    MPI_Reduce(&sum, &total, 1, MPI_DOUBLE, MPI_SUM, 0, MPI_COMM_WORLD);
    if (own->rank == 0)
        printf("%d steps, mean heat %.17g\n", steps, total / (SIZE * SIZE));
    free(own->heat[0]);
    free(own->heat[1]);
}
