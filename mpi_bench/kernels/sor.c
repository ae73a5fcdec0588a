/* Red-black successive over-relaxation in bands of rows. A half sweep writes one color and reads
 * the other, in its own band and one row beyond, so only the next bands need to keep step. */
#include "mpi_bench/kernels/kernel.h"

enum { SWEEPS = 500 };
#define OMEGA 1.5

static size_t doubles(void)
{
    return (size_t)job.options.sor_size * (size_t)job.options.sor_size;
}

static int inner_rows(void)
{
    return job.options.sor_size - 2;
}

/* A sheet with one hot edge. */
static void fill(double *sheet)
{
    for (size_t i = 0; i < doubles(); i++)
        sheet[i] = i < (size_t)job.options.sor_size ? 100 : 20 + (double)(i % 7);
}

static void run(double *sheet, crew *team)
{
    int size = job.options.sor_size;
    int first = 1 + block_start(team->self, team, inner_rows());
    int end = 1 + block_start(team->self + 1, team, inner_rows());
    for (int half_sweep = 0; half_sweep < 2 * SWEEPS; half_sweep++) {
        for (int y = first; y < end; y++) {
            double *line = sheet + (size_t)y * (size_t)size;
            for (int x = 1 + (y + half_sweep) % 2; x < size - 1; x += 2) {
                double mean = (line[x - 1] + line[x + 1] + line[x - size] + line[x + size]) / 4;
                line[x] += OMEGA * (mean - line[x]);
            }
        }
        team->end_step(team);
    }
}

const kernel sor_kernel = {"sor", false, "28% faster on 12 processors", doubles, inner_rows,
                           fill,  run};
