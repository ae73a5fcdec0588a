/* The CPUs that this process may use. */
#ifndef LS_BINDING_H
#define LS_BINDING_H

#include <stdint.h>

/* An affinity mask in brief, small enough to gather from every rank. The smallest hardware
 * object that holds the first and the last CPU stands for the mask. */
typedef struct {
    uint16_t first_cpu;
    uint16_t last_cpu;
    uint16_t cpus; /* 0 if unknown */
} ls_binding;

ls_binding ls_binding_of_caller(void);

/* Returns how many CPUs' worth of time the tightest cgroup quota allows, v1 or v2, or INFINITY if
 * there is none. */
double ls_cpu_quota(void);

/* The same, given the file that lists the process's cgroups and their mount point. */
double ls_cpu_quota_under(const char *membership_file, const char *cgroup_root);

#endif
