#include "diagnosis/stacks/where/processes.h"

#include "diagnosis/stacks/proc.h"
#include "diagnosis/stacks/where/allocate.h"

#include <dirent.h>
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

typedef struct {
    char path[64];
    file_contents contents;
} file_request;

static void *read_file(void *argument)
{
    file_request *request = argument;
    int descriptor = open(request->path, O_RDONLY | O_CLOEXEC);
    if (descriptor >= 0) {
        request->contents.bytes = ls_read_to_end(descriptor, &request->contents.length);
        close(descriptor);
    }
    return NULL;
}

file_contents read_process_file(pid_t pid, const char *name)
{
    file_request *request = must_have(calloc(1, sizeof *request));
    snprintf(request->path, sizeof request->path, "/proc/%d/%s", pid, name);
    pthread_t thread;
    if (pthread_create(&thread, NULL, read_file, request)) {
        read_file(request);
    } else {
        struct timespec deadline;
        clock_gettime(CLOCK_REALTIME, &deadline);
        deadline.tv_sec += 3;
        if (pthread_timedjoin_np(thread, NULL, &deadline))
            return (file_contents){0}; /* the thread keeps the request */
    }
    file_contents contents = request->contents;
    free(request);
    contents.length = contents.bytes ? contents.length : 0;
    return contents;
}

static int compare_pids(const void *left, const void *right)
{
    return ((const process *)left)->pid - ((const process *)right)->pid;
}

const process *own_processes(size_t *count)
{
    static process *all;
    static size_t total;
    DIR *folder = all ? NULL : opendir("/proc");
    for (const struct dirent *entry; folder && (entry = readdir(folder));) {
        pid_t pid = atoi(entry->d_name);
        if (pid <= 0 || ls_proc_status_number(pid, pid, "Uid") != (long)getuid())
            continue;
        ls_proc_stat stat = ls_proc_stat_of(pid, pid);
        all = with_room(all, total, sizeof *all);
        process *added = &all[total++];
        *added =
            (process){pid, stat.parent, stat.start_time, "", read_process_file(pid, "environ")};
        ls_proc_read(pid, pid, "comm", added->name, sizeof added->name);
        added->name[strcspn(added->name, "\n")] = '\0';
    }
    if (folder)
        closedir(folder);
    if (folder && all)
        qsort(all, total, sizeof *all, compare_pids);
    *count = total;
    return all;
}

const process *own_process(pid_t pid)
{
    size_t count;
    const process *all = own_processes(&count);
    return all ? bsearch(&(process){.pid = pid}, all, count, sizeof *all, compare_pids) : NULL;
}

const char *variable_of(const process *owner, const char *name)
{
    size_t length = strlen(name);
    for (size_t at = 0; at < owner->environment.length;) {
        const char *entry = owner->environment.bytes + at;
        if (strncmp(entry, name, length) == 0 && entry[length] == '=')
            return entry + length + 1;
        at += strlen(entry) + 1;
    }
    return NULL;
}

bool is_launcher(const process *candidate)
{
    static const char *const names[] = {"mpirun",  "mpiexec", "orterun", "orted",
                                        "prterun", "prted",   "srun",    "hydra_pmi_proxy"};
    /* A name may have an ending, as in mpiexec.hydra. */
    size_t length = candidate ? strcspn(candidate->name, ".") : 0;
    for (size_t i = 0; candidate && i < sizeof names / sizeof *names; i++)
        if (strlen(names[i]) == length && strncmp(candidate->name, names[i], length) == 0)
            return true;
    return false;
}

const char *this_host(void)
{
    static char *host;
    char name[HOST_NAME_MAX + 1] = "";
    if (!host) {
        gethostname(name, sizeof name - 1);
        name[strcspn(name, ".")] = '\0';
        host = printable(name);
    }
    return host;
}
