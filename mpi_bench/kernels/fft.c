/* An in-place radix-2 FFT of input in bit-reversed order.
 *
 * Until the last stage the lower and the upper half of the points never meet. A stage's lower
 * half needs only the previous lower half, so the checkpoint lies between the halves. The last
 * stage needs both, so all of it comes after the checkpoint. */
#include "mpi_bench/kernels/kernel.h"

#include <math.h>

typedef struct {
    double re, im;
} point;

/* The points, then half as many twiddle factors. */
static size_t doubles(void)
{
    return 3 * (size_t)job.options.fft_size;
}

static int butterflies_per_half(void)
{
    return job.options.fft_size / 4;
}

static void fill(double *data)
{
    int size = job.options.fft_size;
    point *points = (point *)data, *twiddles = points + size;
    for (int i = 0; i < size; i++)
        points[i] = (point){i % 17 - 8, i % 5 - 2};
    for (int i = 0; i < size / 2; i++)
        twiddles[i] = (point){cos(2 * M_PI * i / size), -sin(2 * M_PI * i / size)};
}

static void run_half(point *points, int span, int half, const crew *team)
{
    int size = job.options.fft_size, count = butterflies_per_half(), stride = size / 2 / span;
    int end = half * count + block_start(team->self + 1, team, count);
    for (int i = half * count + block_start(team->self, team, count); i < end; i++) {
        int offset = i & (span - 1);
        point *low = &points[2 * i - offset], *high = low + span;
        point twiddle = points[size + offset * stride];
        point turned = {twiddle.re * high->re - twiddle.im * high->im,
                        twiddle.re * high->im + twiddle.im * high->re};
        *high = (point){low->re - turned.re, low->im - turned.im};
        *low = (point){low->re + turned.re, low->im + turned.im};
    }
}

static void run(double *data, crew *team)
{
    for (int span = 1; span < job.options.fft_size; span *= 2) {
        bool halves_meet = 2 * span == job.options.fft_size;
        if (halves_meet)
            team->checkpoint(team);
        run_half((point *)data, span, 0, team);
        if (!halves_meet)
            team->checkpoint(team);
        run_half((point *)data, span, 1, team);
        team->end_step(team);
    }
}

const kernel fft_kernel = {
    "fft", true, "84% less waiting on 8 processors", doubles, butterflies_per_half, fill, run};
