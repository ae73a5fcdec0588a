/* V-cycles for Poisson's equation on three cell-centered grids, in slabs along z. The slabs of
 * all grids nest, so every step reads at most one plane of the next slab. */
#include "mpi_bench/kernels/kernel.h"

/* Five visits to a grid per cycle make 100 relaxation steps. */
enum { LEVELS = 3, CYCLES = 10, STEPS_PER_VISIT = 20, ARRAYS = 3 };
#define DAMPING 0.8

/* Each array has a border of zeros. */
typedef struct {
    int x, y, z;
    int first_plane, end_plane;
    size_t row, plane, cells;
    double *solution, *spare, *source;
} grid;

static grid grid_of(int level)
{
    const int *size = job.options.mgrid_size;
    grid shape = {.x = size[0] >> level, .y = size[1] >> level, .z = size[2] >> level};
    shape.row = (size_t)shape.x + 2;
    shape.plane = shape.row * ((size_t)shape.y + 2);
    shape.cells = shape.plane * ((size_t)shape.z + 2);
    return shape;
}

static size_t doubles(void)
{
    size_t count = 0;
    for (int level = 0; level < LEVELS; level++)
        count += ARRAYS * grid_of(level).cells;
    return count;
}

static int coarsest_planes(void)
{
    return grid_of(LEVELS - 1).z;
}

static void fill(double *data)
{
    size_t fine = grid_of(0).cells;
    for (size_t i = 0, count = doubles(); i < count; i++)
        data[i] = i < fine ? (double)(i * 7919 % 101) / 100 - 0.5 : 0;
}

static size_t cell(const grid *on, int x, int y, int z)
{
    return (size_t)(z + 1) * on->plane + (size_t)(y + 1) * on->row + (size_t)(x + 1);
}

static double residual(const grid *on, size_t at)
{
    const double *u = on->solution + at;
    return on->source[at] + u[-1] + u[1] + *(u - on->row) + u[on->row] + *(u - on->plane) +
           u[on->plane] - 6 * *u;
}

static void relax(grid *on, crew *team)
{
    for (int step = 0; step < STEPS_PER_VISIT; step++) {
        for (int z = on->first_plane; z < on->end_plane; z++)
            for (int y = 0; y < on->y; y++)
                for (size_t at = cell(on, 0, y, z); at < cell(on, on->x, y, z); at++)
                    on->spare[at] = on->solution[at] + DAMPING / 6 * residual(on, at);
        double *newer = on->spare;
        on->spare = on->solution;
        on->solution = newer;
        team->end_step(team);
    }
}

static void transfer(grid *fine, grid *coarse, bool downward, crew *team)
{
    for (int z = fine->first_plane; z < fine->end_plane; z++) {
        for (int y = 0; y < fine->y; y++) {
            for (int x = 0; x < fine->x; x++) {
                size_t small = cell(fine, x, y, z), large = cell(coarse, x / 2, y / 2, z / 2);
                if (downward && (x | y | z) % 2 == 0)
                    coarse->source[large] = coarse->solution[large] = 0;
                if (downward)
                    coarse->source[large] += residual(fine, small) / 4;
                else
                    fine->solution[small] += coarse->solution[large];
            }
        }
    }
    team->end_step(team);
}

static void run(double *data, crew *team)
{
    grid grids[LEVELS];
    for (int level = 0; level < LEVELS; level++) {
        grid *on = &grids[level];
        *on = grid_of(level);
        on->first_plane = block_start(team->self, team, coarsest_planes()) << (LEVELS - 1 - level);
        on->end_plane = block_start(team->self + 1, team, coarsest_planes())
                        << (LEVELS - 1 - level);
        on->source = data;
        on->solution = data + on->cells;
        on->spare = data + 2 * on->cells;
        data += ARRAYS * on->cells;
    }
    for (int cycle = 0; cycle < CYCLES; cycle++) {
        for (int level = 0; level < LEVELS - 1; level++) {
            relax(&grids[level], team);
            transfer(&grids[level], &grids[level + 1], true, team);
        }
        relax(&grids[LEVELS - 1], team);
        for (int level = LEVELS - 2; level >= 0; level--) {
            transfer(&grids[level], &grids[level + 1], false, team);
            relax(&grids[level], team);
        }
    }
}

const kernel mgrid_kernel = {
    "mgrid", false, "11% faster on 12 processors", doubles, coarsest_planes, fill, run};
