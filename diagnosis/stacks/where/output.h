/* Prints the result on standard output, for people or as JSON. docs/where.md gives both forms. */
#ifndef LS_WHERE_OUTPUT_H
#define LS_WHERE_OUTPUT_H

#include "diagnosis/stacks/where/jobs.h"
#include "diagnosis/stacks/where/merge.h"

typedef struct {
    job_list jobs; /* the places are those of the job, if there is exactly one */
    merged_places places;
    int *not_found; /* the job's ranks that are in no entry, in order */
    size_t not_found_count;
    survey hosts;
} findings;

void print_text(const findings *found);
void print_json(const findings *found);

#endif
