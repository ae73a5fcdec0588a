#include "diagnosis/stacks/where/allocate.h"
#include "diagnosis/stacks/where/output.h"

#include <stdlib.h>

static int compare_numbers(const void *left, const void *right)
{
    return *(const int *)left - *(const int *)right;
}

/* Takes sorted numbers, which may repeat, and prints "rank 3" or "ranks 0, 3-4". */
static void print_ranges(const char *noun, const int *numbers, size_t count)
{
    printf("%s%s ", noun, numbers[0] == numbers[count - 1] ? "" : "s");
    for (size_t start = 0, end = 1; start < count; start = end++) {
        while (end < count && numbers[end] - numbers[end - 1] <= 1)
            end++;
        printf("%s%d", start ? ", " : "", numbers[start]);
        if (numbers[end - 1] != numbers[start])
            printf("-%d", numbers[end - 1]);
    }
}

static void print_entry(const place_entry *entry)
{
    size_t count = entry->thread_count;
    int *numbers = must_have(calloc(count, sizeof *numbers));
    for (size_t i = 0; i < count; i++)
        numbers[i] = entry->threads[i].rank;
    print_ranges("rank", numbers, count);
    if (entry->rank_count == 1)
        printf(" (%s, pid %d)", entry->threads->host, entry->threads->pid);
    if (!entry->has_main_threads) {
        for (size_t i = 0; i < count; i++)
            numbers[i] = entry->threads[i].number;
        qsort(numbers, count, sizeof *numbers, compare_numbers);
        print_ranges(", thread", numbers, count);
    }
    printf(": %s\n", entry->text);
    free(numbers);
}

void print_text(const findings *found)
{
    for (size_t i = 0; found->jobs.count > 1 && i < found->jobs.count; i++) {
        const mpi_job *job = &found->jobs.jobs[i];
        printf("%s: %s, %d", job->id, job->program, job->ranks_found);
        if (job->size > job->ranks_found)
            printf(" of %d", job->size);
        printf(" rank%s", job->ranks_found == 1 && job->size <= 1 ? "" : "s");
        if (job->launcher_pid)
            printf(", launched by pid %d", job->launcher_pid);
        putchar('\n');
    }
    for (size_t i = 0; i < found->places.count; i++)
        print_entry(found->places.entries[i]);
    const host_list *list = &found->hosts.list;
    if (found->not_found_count > 0) {
        print_ranges("rank", found->not_found, found->not_found_count);
        puts(list->count ? ": not found"
                         : ": not found on this host; for others, give --hostfile or a Slurm job");
    }
    for (size_t i = 0; i < list->count; i++)
        if (list->hosts[i].failure)
            printf("host %s was not read: %s\n", list->hosts[i].name, list->hosts[i].failure);
}
