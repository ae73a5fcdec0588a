#include "shm_layer/topology/binding.h"

#include <math.h>
#include <pthread.h>
#include <sched.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_CPUS = 8192 };

ls_binding ls_binding_of_caller(void)
{
    ls_binding binding = {0};
    cpu_set_t mask[MOST_CPUS / CPU_SETSIZE];
    if (sched_getaffinity(0, sizeof mask, mask))
        return binding;
    int total = CPU_COUNT_S(sizeof mask, mask);
    for (int cpu = 0; binding.cpus < total; cpu++) {
        if (!CPU_ISSET_S(cpu, sizeof mask, mask))
            continue;
        if (binding.cpus++ == 0)
            binding.first_cpu = (uint16_t)cpu;
        binding.last_cpu = (uint16_t)cpu;
    }
    return binding;
}

/* Reads the first two numbers of a file. What is absent, or "max", reads as 0. */
static void read_numbers(const char *folder, const char *name, double numbers[2])
{
    char text[64] = "", *path, *rest;
    FILE *file = NULL;
    if (asprintf(&path, "%s/%s", folder, name) >= 0) {
        file = fopen(path, "re");
        free(path);
    }
    if (file) {
        if (!fgets(text, sizeof text, file))
            text[0] = '\0';
        fclose(file);
    }
    numbers[0] = (double)strtoll(text, &rest, 10);
    numbers[1] = (double)strtoll(rest, NULL, 10);
}

static double quota_of_folder(const char *folder)
{
    double quota[2], period[2];
    read_numbers(folder, "cpu.max", quota);
    if (quota[0] > 0 && quota[1] > 0)
        return quota[0] / quota[1];
    read_numbers(folder, "cpu.cfs_quota_us", quota);
    if (quota[0] <= 0)
        return INFINITY;
    read_numbers(folder, "cpu.cfs_period_us", period);
    return period[0] > 0 ? quota[0] / period[0] : INFINITY;
}

static bool lists_cpu(char *controllers)
{
    for (const char *name; (name = strsep(&controllers, ","));)
        if (strcmp(name, "cpu") == 0)
            return true;
    return false;
}

double ls_cpu_quota_under(const char *membership_file, const char *cgroup_root)
{
    double tightest = INFINITY;
    FILE *membership = fopen(membership_file, "re");
    if (!membership)
        return tightest;
    /* The paths are on the heap, since a user-level thread's first barrier may come here. */
    char *line = NULL, *folder;
    for (size_t room = 0; getline(&line, &room, membership) > 0;) {
        char *group = line;
        strsep(&group, ":");
        char *controllers = strsep(&group, ":");
        bool unified = controllers && !*controllers;
        if (!group || !(unified || lists_cpu(controllers)))
            continue;
        group[strcspn(group, "\n")] = '\0';
        if (asprintf(&folder, "%s%s%s/", cgroup_root, unified ? "" : "/cpu", group) < 0)
            break;
        /* An ancestor's quota binds too, and in a container only the top folder is visible. */
        for (char *end; (end = strrchr(folder + strlen(cgroup_root), '/'));) {
            *end = '\0';
            double quota = quota_of_folder(folder);
            tightest = quota < tightest ? quota : tightest;
        }
        free(folder);
    }
    free(line);
    fclose(membership);
    return tightest;
}

static double own_quota;

static void read_own_quota(void)
{
    own_quota = ls_cpu_quota_under("/proc/self/cgroup", "/sys/fs/cgroup");
}

double ls_cpu_quota(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, read_own_quota);
    return own_quota;
}
