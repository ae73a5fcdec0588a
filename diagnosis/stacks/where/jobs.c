#include "diagnosis/stacks/where/jobs.h"

#include "diagnosis/stacks/where/allocate.h"
#include "diagnosis/stacks/where/ranks.h"
#include "diagnosis/stacks/where/slurm.h"

#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const char digits[] = "0123456789";

/* Adds one host's line to the list, in which a job on several hosts appears once. */
static void add_job(char *fields, void *context)
{
    job_list *list = context;
    const char *id = strsep(&fields, "\t"), *found = strsep(&fields, "\t");
    char *size = strsep(&fields, "\t"), *tags = strsep(&fields, "\t");
    if (!fields || !*id || id[strspn(id, JOB_ID_CHARACTERS)])
        return;
    size_t at = 0;
    while (at < list->count && strcmp(list->jobs[at].id, id) != 0)
        at++;
    if (at == list->count) {
        list->jobs = with_room(list->jobs, list->count++, sizeof *list->jobs);
        list->jobs[at] =
            (mpi_job){formatted("%s", id), formatted(" "), printable(fields), 0, atoi(size), 0};
    }
    mpi_job *job = &list->jobs[at];
    job->ranks_found += atoi(found);
    char *before = job->launcher_tags;
    job->launcher_tags = formatted("%s%s", before, tags);
    free(before);
    /* A host's tags run from the rank's daemon outwards, so the last launcher is the user's. */
    size_t length = strlen(this_host());
    for (const char *tag; (tag = strsep(&tags, " "));)
        if (strncmp(tag, this_host(), length) == 0 && tag[length] == '-' &&
            is_launcher(own_process(atoi(tag + length + 1))))
            job->launcher_pid = atoi(tag + length + 1);
}

static void free_job(mpi_job *job)
{
    free(job->id);
    free(job->launcher_tags);
    free(job->program);
}

static bool has_socket(pid_t pid, unsigned long inode)
{
    char path[64], wanted[64];
    snprintf(path, sizeof path, "/proc/%d/fd", pid);
    snprintf(wanted, sizeof wanted, "socket:[%lu]", inode);
    DIR *folder = opendir(path);
    bool has = false;
    for (const struct dirent *entry; folder && !has && (entry = readdir(folder));) {
        char target[64] = "";
        has = readlinkat(dirfd(folder), entry->d_name, target, sizeof target - 1) > 0 &&
              strcmp(target, wanted) == 0;
    }
    if (folder)
        closedir(folder);
    return has;
}

/* Takes the name of the kernel's table of IPv4 or IPv6 sockets. */
static bool listens_for(const process *launcher, const mpi_job *job, const char *table)
{
    enum { LISTENING = 10 };
    file_contents sockets = read_process_file(launcher->pid, table);
    bool listens = false;
    for (char *rest = sockets.bytes, *line; !listens && (line = strsep(&rest, "\n"));) {
        unsigned port, state;
        unsigned long inode;
        if (sscanf(line, "%*s %*[^:]:%x %*s %x %*s %*s %*s %*s %*s %lu", &port, &state, &inode) !=
            3)
            continue;
        char tag[32];
        snprintf(tag, sizeof tag, " port-%u ", port);
        listens = state == LISTENING && strstr(job->launcher_tags, tag) &&
                  has_socket(launcher->pid, inode);
    }
    free(sockets.bytes);
    return listens;
}

/* What the user's word has turned out to mean. */
typedef struct {
    const char *id;          /* a job's whole id, or the number of a Slurm job */
    const process *launcher; /* or else the process that started the job */
} meaning;

static bool is_meant(const mpi_job *job, meaning meant)
{
    if (!meant.launcher) {
        size_t length = strlen(meant.id);
        return strncmp(job->id, meant.id, length) == 0 &&
               (!job->id[length] ||
                (job->id[length] == '.' && !meant.id[strspn(meant.id, digits)]));
    }
    char *tag = formatted(" %s-%d ", this_host(), meant.launcher->pid);
    bool has_tag = strstr(job->launcher_tags, tag);
    free(tag);
    return has_tag ||
           (is_launcher(meant.launcher) && (listens_for(meant.launcher, job, "net/tcp") ||
                                            listens_for(meant.launcher, job, "net/tcp6")));
}

static const mpi_job *first_meant(const job_list *list, meaning meant)
{
    for (size_t i = 0; i < list->count; i++)
        if (is_meant(&list->jobs[i], meant))
            return &list->jobs[i];
    return NULL;
}

static void keep_meant(job_list *list, meaning meant)
{
    size_t kept = 0;
    for (size_t i = 0; i < list->count; i++)
        if (is_meant(&list->jobs[i], meant))
            list->jobs[kept++] = list->jobs[i];
        else
            free_job(&list->jobs[i]);
    list->count = kept;
}

/* A number is a pid only if that process launches jobs. Otherwise it is left to Slurm. */
static meaning interpret(const char *wanted, const job_list *list, int seconds)
{
    static char *step;
    bool is_number = !wanted[strspn(wanted, digits)] && strlen(wanted) < 9;
    meaning as_pid = {.launcher = is_number ? own_process(atoi(wanted)) : NULL};
    if (!as_pid.launcher || strcmp(as_pid.launcher->name, "slurmstepd") == 0)
        return (meaning){.id = wanted};
    if (strcmp(as_pid.launcher->name, "srun") == 0 &&
        (step = slurm_step_of_srun(as_pid.launcher->pid, seconds)))
        return (meaning){.id = step};
    return is_launcher(as_pid.launcher) || first_meant(list, as_pid) ? as_pid
                                                                     : (meaning){.id = wanted};
}

/* The Slurm job that the meaning lies in, as a new string. NULL if there is none. */
static char *slurm_job_of(meaning meant)
{
    const char *id = meant.launcher ? variable_of(meant.launcher, "SLURM_JOB_ID") : meant.id;
    size_t length = id && strspn(id, digits) > 0 ? strspn(id, "0123456789_+") : 0;
    return length > 0 && (!id[length] || id[length] == '.') ? must_have(strndup(id, length)) : NULL;
}

/* If Slurm does not answer, the jobs found on this host stay. */
static void move_to_slurm(survey *hosts, job_list *list, meaning *meant)
{
    static char *plain_id;
    char *slurm_job = slurm_job_of(*meant);
    if (slurm_job)
        hosts->slurm_job = slurm_find_job(slurm_job, hosts->seconds, &hosts->list, &list->hint);
    if (slurm_job && hosts->slurm_job) {
        if (meant->id)
            meant->id = plain_id =
                formatted("%ld%s", hosts->slurm_job, meant->id + strlen(slurm_job));
        while (list->count > 0)
            free_job(&list->jobs[--list->count]);
        free(list->jobs);
        list->jobs = NULL;
        run_survey(hosts, NULL, add_job, list);
    }
    free(slurm_job);
}

job_list find_jobs(survey *hosts, const char *wanted)
{
    job_list list = {0};
    run_survey(hosts, NULL, add_job, &list);
    if (!wanted)
        return list;
    meaning meant = interpret(wanted, &list, hosts->seconds);
    /* A Slurm job's number may also stand for steps on other nodes. */
    const mpi_job *local = first_meant(&list, meant);
    bool is_all_here = local && local->ranks_found == local->size &&
                       (meant.launcher || strcmp(local->id, meant.id) == 0);
    if (hosts->list.count == 0 && !is_all_here)
        move_to_slurm(hosts, &list, &meant);
    keep_meant(&list, meant);
    return list;
}
