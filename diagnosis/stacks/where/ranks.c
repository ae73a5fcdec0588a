/* A launcher gives each task its number in environment variables, and everything that the task
 * starts inherits them. Of all those processes, the rank is the oldest that holds an MPI. */
#include "diagnosis/stacks/where/ranks.h"

#include "diagnosis/stacks/where/allocate.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

static const char *text_of(const process *owner, const char *variable)
{
    const char *value = variable_of(owner, variable);
    return value ? value : "";
}

/* -1 if the variable holds no number. */
static int number_of(const process *owner, const char *variable)
{
    const char *value = text_of(owner, variable);
    size_t digits = strspn(value, "0123456789");
    return digits > 0 && digits < 9 && !value[digits] ? atoi(value) : -1;
}

static bool is_same_task(const process *a, const process *b)
{
    static const char *const variables[] = {"PMIX_NAMESPACE", "PMIX_RANK",     "PMI_RANK",
                                            "PMI_ID",         "SLURM_STEP_ID", "SLURM_PROCID"};
    for (size_t i = 0; i < sizeof variables / sizeof *variables; i++)
        if (strcmp(text_of(a, variables[i]), text_of(b, variables[i])) != 0)
            return false;
    return true;
}

/* The process that started the task. NULL if it is another user's, as slurmstepd is. */
static const process *daemon_of(const process *member)
{
    const process *ancestor = own_process(member->parent);
    while (ancestor && !is_launcher(ancestor) && is_same_task(ancestor, member))
        ancestor = own_process(ancestor->parent);
    return ancestor;
}

/* Takes over `addition`. */
static void add_tag(local_rank *rank, char *addition)
{
    char *before = rank->launcher_tags;
    rank->launcher_tags = formatted("%s%s ", before ? before : "", addition);
    free(before);
    free(addition);
}

/* Takes an address that ends in ":PORT". */
static void add_port_tag(local_rank *rank, const char *address)
{
    const char *colon = strrchr(address, ':');
    if (colon)
        add_tag(rank, formatted("port-%d", atoi(colon + 1)));
}

static const char *option_of(file_contents command, const char *option)
{
    for (size_t at = 0; at < command.length; at += strlen(command.bytes + at) + 1)
        if (strcmp(command.bytes + at, option) == 0 && at + strlen(option) < command.length)
            return command.bytes + at + strlen(option) + 1;
    return "";
}

/* Hydra names a job nowhere but on its daemon's command line, by the address of mpiexec. */
static char *identify_hydra(local_rank *rank, const process *daemon)
{
    file_contents command = read_process_file(daemon->pid, "cmdline");
    const char *address = option_of(command, "--control-port");
    /* Intel's Hydra has two options for the address. */
    char *whole = *address ? formatted("%s", address)
                           : formatted("%s:%s", option_of(command, "--upstream-host"),
                                       option_of(command, "--upstream-port"));
    char *id = formatted("hydra-%s-%s", whole, option_of(command, "--pgid"));
    add_port_tag(rank, whole);
    free(whole);
    free(command.bytes);
    rank->number =
        number_of(rank->process, variable_of(rank->process, "PMI_PORT") ? "PMI_ID" : "PMI_RANK");
    rank->size = number_of(rank->process, "PMI_SIZE");
    return id;
}

static char *identify_pmix(local_rank *rank, const char *namespace)
{
    rank->number = number_of(rank->process, "PMIX_RANK");
    rank->size = number_of(rank->process, "OMPI_COMM_WORLD_SIZE");
    /* Since Open MPI 5, the namespace is "prterun-HOST-PID@NUMBER". */
    const char *host = strchr(namespace, '-'), *end = strrchr(namespace, '@');
    if (host && end > host)
        add_tag(rank, formatted("%.*s", (int)(end - host - 1), host + 1));
    const char *address = variable_of(rank->process, "OMPI_MCA_orte_hnp_uri");
    if (!address)
        return formatted("%s", namespace);
    /* Before that, two jobs can have the same namespace, but each also has a random key. */
    add_port_tag(rank, address);
    return formatted("ompi-%s-%.6s", namespace,
                     text_of(rank->process, "OMPI_MCA_orte_precondition_transports"));
}

/* Returns the job's id within any Slurm job, or NULL if the process belongs to no task. Launchers
 * nest, as with mpirun in a Slurm step, and the innermost one counts. */
static char *identify(local_rank *rank, const process *daemon)
{
    const process *member = rank->process;
    const char *namespace = variable_of(member, "PMIX_NAMESPACE");
    if (daemon && strcmp(daemon->name, "hydra_pmi_proxy") == 0)
        return identify_hydra(rank, daemon);
    if (namespace && strncmp(namespace, "slurm.pmix.", strlen("slurm.pmix.")) != 0)
        return identify_pmix(rank, namespace);
    if (variable_of(member, "SLURM_STEP_ID") && !is_launcher(daemon)) {
        rank->number = number_of(member, "SLURM_PROCID");
        rank->size = number_of(member, "SLURM_STEP_NUM_TASKS");
        return formatted("%s", text_of(member, "SLURM_STEP_ID"));
    }
    /* Any other launcher is known by its pid. A process that init has adopted has none. */
    if (!daemon || daemon->pid == 1 || strcmp(daemon->name, "systemd") == 0)
        return NULL;
    bool is_open_mpi = variable_of(member, "OMPI_COMM_WORLD_RANK");
    rank->number = number_of(member, is_open_mpi ? "OMPI_COMM_WORLD_RANK" : "PMI_RANK");
    rank->size = number_of(member, is_open_mpi ? "OMPI_COMM_WORLD_SIZE" : "PMI_SIZE");
    return formatted("%s-%d", this_host(), daemon->pid);
}

static bool shares_host_name(pid_t pid)
{
    char path[64];
    snprintf(path, sizeof path, "/proc/%d/ns/uts", pid);
    struct stat own, other;
    return stat("/proc/self/ns/uts", &own) || stat(path, &other) || own.st_ino == other.st_ino;
}

/* A container can be a host of its own, whose name only the launcher's variables tell. */
static char *host_of(const process *member)
{
    static const char *const variables[] = {"PMIX_HOSTNAME", "SLURMD_NODENAME",
                                            "MPIR_CVAR_CH3_INTERFACE_HOSTNAME"};
    for (size_t i = 0; i < sizeof variables / sizeof *variables; i++) {
        const char *name = text_of(member, variables[i]);
        if (name[strspn(name, "0123456789.")] && !shares_host_name(member->pid)) {
            char *host = printable(name);
            host[strcspn(host, ".")] = '\0';
            return host;
        }
    }
    return formatted("%s", this_host());
}

static void keep_only(char *text, const char *characters)
{
    for (text += strspn(text, characters); *text; text += strspn(text, characters))
        *text = '-';
}

static bool read_task(const process *member, local_rank *rank)
{
    *rank = (local_rank){.process = member};
    const process *daemon = daemon_of(member);
    char *id = identify(rank, daemon);
    if (!id || rank->number < 0) {
        free(id);
        free(rank->launcher_tags);
        return false;
    }
    int slurm_job = number_of(member, "SLURM_JOB_ID");
    rank->job = slurm_job < 0 ? formatted("%s", id) : formatted("%d.%s", slurm_job, id);
    free(id);
    rank->size = rank->size < 0 ? 0 : rank->size;
    rank->host = host_of(member);
    add_tag(rank, formatted("%s-%d", this_host(), daemon ? daemon->pid : 0));
    while (daemon && (daemon = own_process(daemon->parent)) &&
           (is_launcher(daemon) || strcmp(daemon->name, "timeout") == 0))
        add_tag(rank, formatted("%s-%d", this_host(), daemon->pid));
    keep_only(rank->job, JOB_ID_CHARACTERS);
    keep_only(rank->launcher_tags, JOB_ID_CHARACTERS " ");
    return true;
}

static bool has_loaded_mpi(pid_t pid)
{
    file_contents maps = read_process_file(pid, "maps");
    bool has = maps.bytes && (strstr(maps.bytes, "/libmpi.") || strstr(maps.bytes, "/libmpi_") ||
                              strstr(maps.bytes, "/libmpich"));
    free(maps.bytes);
    return has;
}

/* A statically linked MPI has the name of this call in its messages, even without symbols. */
static bool has_linked_mpi(pid_t pid)
{
    char path[64];
    snprintf(path, sizeof path, "/proc/%d/exe", pid);
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return false;
    size_t size = (size_t)lseek(descriptor, 0, SEEK_END);
    void *program = mmap(NULL, size, PROT_READ, MAP_PRIVATE, descriptor, 0);
    close(descriptor);
    if (program == MAP_FAILED)
        return false;
    bool has = memmem(program, size, "MPI_Init", strlen("MPI_Init"));
    munmap(program, size);
    return has;
}

/* These are never ranks, even if a preloaded tool has brought an MPI into them. */
static bool is_helper(const process *candidate)
{
    static const char *const names[] = {"sh",   "bash",    "dash", "zsh",           "tcsh",
                                        "time", "timeout", "gdb",  "lockstep-where"};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++)
        if (strcmp(candidate->name, names[i]) == 0)
            return true;
    return is_launcher(candidate);
}

static int compare_tasks(const local_rank *a, const local_rank *b)
{
    int order = strcmp(a->job, b->job);
    return order ? order : a->number - b->number;
}

static int compare_members(const void *left, const void *right)
{
    const process *a = ((const local_rank *)left)->process,
                  *b = ((const local_rank *)right)->process;
    int order = compare_tasks(left, right);
    if (order)
        return order;
    return a->start_time == b->start_time  ? a->pid - b->pid
           : a->start_time < b->start_time ? -1
                                           : 1;
}

/* Takes the processes of one task, oldest first. */
static const local_rank *pick_rank(const local_rank *members, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (has_loaded_mpi(members[i].process->pid))
            return &members[i];
    for (size_t i = 0; i < count; i++)
        if (has_linked_mpi(members[i].process->pid))
            return &members[i];
    return NULL;
}

const local_rank *local_ranks(size_t *count)
{
    static local_rank *members, *ranks;
    static size_t member_count, rank_count;
    if (!members) {
        size_t total;
        const process *all = own_processes(&total);
        members = must_have(calloc(total + 1, sizeof *members));
        for (size_t i = 0; i < total; i++)
            member_count += !is_helper(&all[i]) && read_task(&all[i], &members[member_count]);
        qsort(members, member_count, sizeof *members, compare_members);
        ranks = must_have(calloc(member_count + 1, sizeof *ranks));
        for (size_t start = 0, end = 0; start < member_count; start = end) {
            while (end < member_count && compare_tasks(&members[start], &members[end]) == 0)
                end++;
            const local_rank *rank = pick_rank(members + start, end - start);
            if (rank)
                ranks[rank_count++] = *rank;
        }
    }
    *count = rank_count;
    return ranks;
}
