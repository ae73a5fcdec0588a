#include "diagnosis/stacks/where/slurm.h"

#include "diagnosis/stacks/where/allocate.h"
#include "diagnosis/stacks/where/commands.h"
#include "diagnosis/stacks/where/processes.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static bool starts_with(const char *text, const char *prefix)
{
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

/* Slurm's commands take options from variables, which may describe another job or step. Those that
 * say how to reach Slurm stay. */
static void execute_without_defaults(const char *const *arguments)
{
    char **kept = environ;
    for (char **entry = environ; *entry; entry++) {
        bool is_option = starts_with(*entry, "SLURM_") || starts_with(*entry, "SRUN_") ||
                         starts_with(*entry, "SQUEUE_");
        if (!is_option || starts_with(*entry, "SLURM_CONF") || starts_with(*entry, "SLURM_JWT"))
            *kept++ = *entry;
    }
    *kept = NULL;
    execvp(arguments[0], (char *const *)arguments);
}

typedef struct {
    const char *const *arguments;
    char *output, *failure;
} query;

static void execute_query(size_t index, void *context)
{
    (void)index;
    execute_without_defaults(((query *)context)->arguments);
}

static void keep_result(size_t index, char *output, const char *failure, void *context)
{
    (void)index;
    query *asked = context;
    asked->output = must_have(strdup(output));
    asked->failure = failure ? formatted("%s: %s", asked->arguments[0], failure) : NULL;
}

static query ask(const char *const *arguments, int seconds)
{
    query asked = {.arguments = arguments};
    run_commands(&(command_set){execute_query, keep_result, &asked}, 1, seconds);
    return asked;
}

long slurm_find_job(const char *id, int seconds, host_list *nodes, char **failure)
{
    query asked = ask((const char *[]){"squeue", "--noheader", "--states=RUNNING,SUSPENDED",
                                       "--format=%A %U %N", "--jobs", id, NULL},
                      seconds);
    /* The number of an array lists all of its tasks, and is also the plain number of one. */
    long found = 0;
    for (char *rest = asked.output, *line; !found && (line = strsep(&rest, "\n"));) {
        long job = strtol(line, &line, 10), user = strtol(line, &line, 10);
        if (job > 0 && (job == atol(id) || strpbrk(id, "_+")) && user == (long)getuid() &&
            add_hosts(nodes, line + strspn(line, " ")))
            found = job;
    }
    *failure =
        found || asked.failure ? asked.failure : formatted("Slurm runs no such job of yours");
    free(asked.output);
    return found;
}

char *slurm_step_of_srun(pid_t pid, int seconds)
{
    query asked = ask((const char *[]){"scontrol", "--oneliner", "show", "step", NULL}, seconds);
    char *step = NULL;
    for (char *rest = asked.output, *line; !step && (line = strsep(&rest, "\n"));) {
        char id[64], srun_host[256];
        int srun_pid;
        const char *srun = strstr(line, "SrunHost:Pid=");
        if (!srun || sscanf(line, "StepId=%63s", id) != 1 ||
            sscanf(srun, "SrunHost:Pid=%255[^:]:%d", srun_host, &srun_pid) != 2)
            continue;
        srun_host[strcspn(srun_host, ".")] = '\0';
        if (srun_pid == pid && strcmp(srun_host, this_host()) == 0)
            step = formatted("%s", id);
    }
    free(asked.output);
    free(asked.failure);
    return step;
}

void slurm_execute(long job, const char *node, const char *command)
{
    char number[32];
    snprintf(number, sizeof number, "%ld", job);
    execute_without_defaults((const char *[]){
        "srun", "--jobid", number, "--nodelist", node, "--nodes=1", "--ntasks=1", "--overlap",
        "--mem=0", "--gres=none", "--mpi=none", "--cpu-bind=none", "--chdir=/", "--quiet",
        "--job-name=lockstep-where", "/bin/sh", "-c", command, NULL});
}
