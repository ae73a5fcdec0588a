#include "diagnosis/stacks/proc.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

bool ls_proc_read(pid_t pid, pid_t tid, const char *file, char *text, size_t size)
{
    char path[96];
    snprintf(path, sizeof path, "/proc/%d/task/%d/%s", pid, tid, file);
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    ssize_t length = descriptor < 0 ? -1 : read(descriptor, text, size - 1);
    int error = errno;
    if (descriptor >= 0)
        close(descriptor);
    text[length < 0 ? 0 : length] = '\0';
    errno = error;
    return length >= 0;
}

char *ls_read_to_end(int descriptor, size_t *length)
{
    char *text = NULL, chunk[4096];
    FILE *copy = open_memstream(&text, length);
    if (!copy)
        return NULL;
    ssize_t bytes;
    while ((bytes = read(descriptor, chunk, sizeof chunk)) > 0)
        fwrite(chunk, 1, (size_t)bytes, copy);
    if (fclose(copy) == 0 && bytes == 0)
        return text;
    free(text);
    return NULL;
}

static ls_thread_state state_of(char letter)
{
    switch (letter) {
    case 'R':
        return LS_THREAD_RUNNING;
    case 'D':
        return LS_THREAD_UNINTERRUPTIBLE;
    case 'T':
    case 't':
        return LS_THREAD_STOPPED;
    case 'Z':
    case 'X':
        return LS_THREAD_ENDED;
    default:
        return LS_THREAD_SLEEPING;
    }
}

ls_proc_stat ls_proc_stat_of(pid_t pid, pid_t tid)
{
    ls_proc_stat stat = {.state = LS_THREAD_ENDED};
    char text[512], letter;
    ls_proc_read(pid, tid, "stat", text, sizeof text);
    /* The fields follow the thread's name, which may itself hold parentheses. */
    const char *fields = strrchr(text, ')');
    if (fields &&
        sscanf(fields,
               ") %c %d %*s %*s %*s %*s %*s %*s %*s %*s %*s %ld %ld %*s %*s %*s %*s %*s %*s %lld",
               &letter, &stat.parent, &stat.user_ticks, &stat.system_ticks, &stat.start_time) == 5)
        stat.state = state_of(letter);
    return stat;
}

long ls_proc_status_number(pid_t pid, pid_t tid, const char *name)
{
    char text[8192], label[64];
    int length = snprintf(label, sizeof label, "\n%s:", name);
    ls_proc_read(pid, tid, "status", text, sizeof text);
    const char *line = strstr(text, label);
    return line ? strtol(line + length, NULL, 10) : -1;
}

bool ls_proc_is_stopped(pid_t pid)
{
    return ls_proc_stat_of(pid, pid).state == LS_THREAD_STOPPED;
}
