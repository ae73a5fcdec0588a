#include "mpi_bench/options.h"

#include <lockstep_threads.h>

#include <getopt.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const char bench_usage[] =
    "Usage: mpirun [options] lockstep-exec lockstep-bench [OPTION...]\n"
    "Times stock barriers and Lockstep's in interleaved rounds of one job.\n"
    "\n"
    "  --suite LIST        barrier (default), cold, p2p, traffic, nonblocking, costs, memory,\n"
    "                      diagnosis, openshmem, threads, hybrid, time-step, neighbor,\n"
    "                      aligned, kernels\n"
    "  --baseline ROW      compare with this row; fastest picks each table's strongest peer\n"
    "  --only LIST         time only these rows or kernels, beside the baseline\n"
    "  --algorithms LIST   time only these of our algorithms, beside auto\n"
    "  --transports LIST   time them only over shm, or p2p\n"
    "  --peers             add each of tuned's algorithms, han, sm, xhc, acoll and UCC\n"
    "  --openmp LIBRARY    use this OpenMP runtime, such as LLVM's libomp.so.5\n"
    "  --radix LIST        add rows with these radices\n"
    "  --threads N         threads per rank in threads, hybrid and time-step (2)\n"
    "  --seconds S         time budget per table (2)\n"
    "  --rounds N          interleaved rounds (21)\n"
    "  --iterations N      episodes per round, instead of calibrating\n"
    "  --detail            add percentiles, release time, exit spread and CPU time\n"
    "  --work US           --detail, aligned: work before each arrival (1)\n"
    "  --skew US           --detail, aligned: random extra work, up to this (10)\n"
    "  --communicators N   live communicators in the memory suite (10000)\n"
    "  --imbalance US      kernels: random extra work per step, up to this (0)\n"
    "  --sor-size N        kernels: grid edge (100)\n"
    "  --mgrid-size XxYxZ  kernels: grid, in multiples of 4 (8x8x120)\n"
    "  --fft-size N        kernels: points, a power of two (65536)\n"
    "  --lu-size N         kernels: matrix order (256)\n"
    "  --csv               print CSV instead of tables\n"
    "  --list-algorithms   print their names\n"
    "  --help, --version\n";

bool list_has(const char *list, const char *name)
{
    if (!list)
        return true;
    size_t length = strlen(name);
    for (const char *at = list; (at = strstr(at, name)); at++)
        if ((at == list || at[-1] == ',') && (at[length] == ',' || !at[length]))
            return true;
    return false;
}

static bool lists_only(const char *list, const char *(*known_name)(int))
{
    int unknown = 1;
    for (const char *c = list; *c; c++)
        unknown += *c == ',';
    for (int i = 0; known_name(i); i++)
        unknown -= list_has(list, known_name(i));
    return unknown == 0;
}

static const char *transport_name(int index)
{
    return index == 0 ? "shm" : index == 1 ? "p2p" : NULL;
}

/* Returns how many numbers the text holds, or 0 if it is not up to `most` of them in range. */
static int read_numbers(const char *text, char separator, int lowest, int highest, int *numbers,
                        int most)
{
    for (int count = 0; count < most;) {
        char *end;
        long value = strtol(text, &end, 10);
        if (end == text || value < lowest || value > highest || (*end && *end != separator))
            break;
        numbers[count++] = (int)value;
        if (!*end)
            return count;
        text = end + 1;
    }
    return 0;
}

static const char *read_count(int *count, int lowest, int highest)
{
    static char expected[64];
    snprintf(expected, sizeof expected, "a whole number from %d to %d", lowest, highest);
    return read_numbers(optarg, ',', lowest, highest, count, 1) ? NULL : expected;
}

static const char *read_amount(double *amount)
{
    char *end;
    *amount = strtod(optarg, &end);
    return end != optarg && !*end && *amount >= 0 && *amount <= 1e7 ? NULL
                                                                    : "a number from 0 to 10000000";
}

static const char *read_grid(int size[3])
{
    bool valid =
        read_numbers(optarg, 'x', 4, 4096, size, 3) == 3 && (size[0] | size[1] | size[2]) % 4 == 0;
    return valid ? NULL : "three multiples of 4 up to 4096, as in 8x8x120";
}

static const char *read_power_of_two(int *size)
{
    bool valid = !read_count(size, 4, 1 << 26) && (*size & (*size - 1)) == 0;
    return valid ? NULL : "a power of two from 4 to 67108864";
}

/* Returns what the value should have been, or NULL. */
static const char *apply(int letter, bench_options *options)
{
    switch (letter) {
    case 's':
        options->suites = optarg;
        return lists_only(optarg, suite_name) ? NULL : "suites that --help lists";
    case 'o':
        options->only = optarg;
        return NULL;
    case 'b':
        options->baseline = optarg;
        return NULL;
    case 'm':
        options->openmp = optarg;
        return *optarg ? NULL : "a library's name or path";
    case 'a':
        options->algorithms = optarg;
        return lists_only(optarg, lockstep_algorithm_name) ? NULL : "names from --list-algorithms";
    case 'T':
        options->transports = optarg;
        return lists_only(optarg, transport_name) ? NULL : "shm, p2p or both";
    case 'x':
        options->radix_count =
            read_numbers(optarg, ',', 2, INT_MAX, options->radices, MOST_RADICES);
        return options->radix_count ? NULL : "up to 8 whole numbers from 2 up, as in 2,4";
    case 't':
        return read_count(&options->threads, 1, 4096);
    case 'S':
        return read_amount(&options->seconds);
    case 'r':
        return read_count(&options->rounds, 1, 100000);
    case 'i':
        return read_count(&options->iterations, 1, INT_MAX);
    case 'w':
        return read_amount(&options->work);
    case 'k':
        return read_amount(&options->skew);
    case 'C':
        return read_count(&options->communicators, 1, 30000);
    case 'I':
        return read_amount(&options->imbalance);
    case 'O':
        return read_count(&options->sor_size, 3, 20000);
    case 'M':
        return read_grid(options->mgrid_size);
    case 'F':
        return read_power_of_two(&options->fft_size);
    case 'L':
        return read_count(&options->lu_size, 2, 20000);
    default:
        options->peers |= letter == 'p';
        options->detail |= letter == 'd';
        options->csv |= letter == 'c';
        return NULL;
    }
}

static const struct option known[] = {{"suite", 1, NULL, 's'},
                                      {"only", 1, NULL, 'o'},
                                      {"baseline", 1, NULL, 'b'},
                                      {"peers", 0, NULL, 'p'},
                                      {"openmp", 1, NULL, 'm'},
                                      {"radix", 1, NULL, 'x'},
                                      {"threads", 1, NULL, 't'},
                                      {"seconds", 1, NULL, 'S'},
                                      {"rounds", 1, NULL, 'r'},
                                      {"iterations", 1, NULL, 'i'},
                                      {"detail", 0, NULL, 'd'},
                                      {"work", 1, NULL, 'w'},
                                      {"skew", 1, NULL, 'k'},
                                      {"imbalance", 1, NULL, 'I'},
                                      {"sor-size", 1, NULL, 'O'},
                                      {"communicators", 1, NULL, 'C'},
                                      {"fft-size", 1, NULL, 'F'},
                                      {"mgrid-size", 1, NULL, 'M'},
                                      {"lu-size", 1, NULL, 'L'},
                                      {"csv", 0, NULL, 'c'},
                                      {"algorithms", 1, NULL, 'a'},
                                      {"transports", 1, NULL, 'T'},
                                      {"list-algorithms", 0, NULL, 'l'},
                                      {"help", 0, NULL, 'h'},
                                      {"version", 0, NULL, 'v'},
                                      {0}};

options_verdict parse_options(int argc, char **argv, bench_options *options, char fault[static 256])
{
    *options = (bench_options){.suites = "barrier",
                               .threads = 2,
                               .rounds = 21,
                               .seconds = 2,
                               .work = 1,
                               .skew = 10,
                               .communicators = 10000,
                               .sor_size = 100,
                               .mgrid_size = {8, 8, 120},
                               .fft_size = 65536,
                               .lu_size = 256};
    opterr = 0;
    for (int letter, index = 0; (letter = getopt_long(argc, argv, ":h", known, &index)) != -1;) {
        if (letter == 'h' || letter == 'v' || letter == 'l')
            return letter == 'h' ? OPTIONS_HELP : letter == 'v' ? OPTIONS_VERSION : OPTIONS_LIST;
        if (letter == '?' || letter == ':') {
            snprintf(fault, 256, "%s %s", argv[optind - 1],
                     letter == ':' ? "needs a value" : "is not an option");
            return OPTIONS_BAD;
        }
        const char *expected = apply(letter, options);
        if (expected) {
            snprintf(fault, 256, "--%s is \"%s\"; it must be %s", known[index].name, optarg,
                     expected);
            return OPTIONS_BAD;
        }
    }
    if (optind == argc)
        return OPTIONS_RUN;
    snprintf(fault, 256, "unexpected argument \"%s\"", argv[optind]);
    return OPTIONS_BAD;
}
