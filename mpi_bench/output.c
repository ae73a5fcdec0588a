#include "mpi_bench/output.h"

#include "mpi_bench/peers/openmp_runtime.h"

#include <stdio.h>
#include <string.h>

static bool oversubscribed(int threads)
{
    return threads > job.cpus_per_rank;
}

void print_heading(const char *title, int threads)
{
    static bool first = true;
    if (first)
        printf("Lockstep " LOCKSTEP_VERSION ", %s, %s\n", job.mpi, job.cpu);
    first = false;
    printf("\n%s: %d rank%s on %d node%s", title, job.ranks, job.ranks == 1 ? "" : "s", job.nodes,
           job.nodes == 1 ? "" : "s");
    if (threads > 1)
        printf(", %d threads each under %s", threads, openmp_runtime());
    puts(oversubscribed(threads) ? " (oversubscribed)" : "");
}

void print_csv_text(const char *text, char end)
{
    putchar('"');
    for (; *text; text++)
        printf(*text == '"' ? "\"%c" : "%c", *text);
    printf("\"%c", end);
}

static void print_csv_ratio(double ratio)
{
    if (ratio > 0)
        printf("%.4g", ratio);
    putchar(',');
}

static void print_csv_row(const table *rows, const row *subject)
{
    static const char *const kinds[] = {"stock", "lockstep", "peer", "limit"};
    const row_figures *figures = &subject->figures;
    printf("1,%s,%s,%s,%d,%d,%d,%d,%d,%d,%.1f,%.1f,%.1f,%.3f,", rows->name, subject->name,
           kinds[subject->kind], job.ranks, job.nodes, job.ranks_per_node, rows->threads,
           oversubscribed(rows->threads), subject->iterations, figures->latency, figures->low,
           figures->high, figures->speedup.median);
    if (job.options.detail)
        printf("%.1f,%.1f,%.1f,%.1f,%.1f,", figures->p50, figures->p99, figures->release,
               figures->exit_spread, figures->cpu_wait);
    else
        fputs(",,,,,", stdout);
    /* The rows that time OpenMP have its runtime in the place of a plan. */
    print_csv_text(strncmp(subject->name, "omp", 3) == 0 ? openmp_runtime() : subject->plan, ',');
    print_csv_text(job.cpu, ',');
    print_csv_text(job.mpi, ',');
    fputs("Lockstep " LOCKSTEP_VERSION ",", stdout);
    print_csv_ratio(figures->speedup.low);
    print_csv_ratio(figures->speedup.high);
    print_csv_ratio(figures->over_auto.median);
    print_csv_ratio(figures->over_auto.low);
    print_csv_ratio(figures->over_auto.high);
    print_csv_text(job.hosts, ',');
    print_csv_text(job.network, ',');
    print_csv_text(job.pml, ',');
    print_csv_text(job.binding, '\n');
}

static void print_csv(const table *rows)
{
    static bool first = true;
    if (first)
        puts("format,suite,barrier,kind,ranks,nodes,ranks_per_node,threads,oversubscribed,"
             "iterations,latency_ns,low_ns,high_ns,speedup,p50_ns,p99_ns,release_ns,"
             "exit_spread_ns,cpu_wait_ns,plan,cpu,mpi,version,speedup_low,speedup_high,"
             "over_auto,over_auto_low,over_auto_high,hosts,network,pml,binding");
    first = false;
    for (int i = 0; i < rows->count; i++)
        print_csv_row(rows, rows->rows[i]);
}

static void print_text(const table *rows)
{
    print_heading(rows->title, rows->threads);
    printf("%-26s %11s %23s %9s %15s", "barrier", "median ns", "quartiles", "speed-up",
           "95% interval");
    if (job.options.detail)
        printf(" %9s %9s %9s %9s %9s", "p50", "p99", "release", "exit", "cpu");
    putchar('\n');
    for (int i = 0; i < rows->count; i++) {
        const row_figures *figures = &rows->rows[i]->figures;
        printf("%-26s %11.0f %10.0f - %-10.0f %8.2fx", rows->rows[i]->name, figures->latency,
               figures->low, figures->high, figures->speedup.median);
        if (figures->speedup.low > 0)
            printf(" %6.2f - %-6.2f", figures->speedup.low, figures->speedup.high);
        else
            printf(" %15s", "");
        if (job.options.detail)
            printf(" %9.0f %9.0f %9.0f %9.0f %9.0f", figures->p50, figures->p99, figures->release,
                   figures->exit_spread, figures->cpu_wait);
        putchar('\n');
    }
}

void print_table(const table *rows)
{
    if (job.options.csv)
        print_csv(rows);
    else
        print_text(rows);
    fflush(stdout);
}
