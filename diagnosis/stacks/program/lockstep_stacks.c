/* The stack reader. Only ../spawn.c starts it, in one of two ways:
 *
 *     lockstep-stacks places SECONDS SKIPPED_TID PID...    a line per thread, as in thread_place.h
 *     lockstep-stacks names PID ADDRESS...                 a line per address, as in call_names.h
 */
#include "diagnosis/stacks/program/describe.h"

#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

/* Threads that cannot be read for the same cause as the main thread add nothing to its line. */
static void print_process(ls_snapshots *snapshots)
{
    ls_process *process = NULL;
    ls_snapshot main_thread = {0};
    for (const ls_snapshot *thread; (thread = ls_snapshots_next(snapshots));) {
        if (thread->state == LS_THREAD_ENDED)
            continue;
        if (!*thread->cause && !process)
            process = ls_process_open(thread->tid);
        const char *cause = *thread->cause ? thread->cause : "its modules could not be listed";
        if (!*thread->cause && process)
            ls_describe_thread(stdout, process, thread);
        else if (strcmp(cause, main_thread.cause) != 0)
            ls_place_write_line(stdout, &(ls_thread_place){thread->pid, thread->tid, thread->number,
                                                           thread->state, cause, "", ""});
        if (thread->number == 1)
            main_thread = *thread;
    }
    ls_process_close(process);
}

static int print_places(int seconds, pid_t skipped_tid, char **pids, int count)
{
    static ls_snapshots **all;
    all = calloc((size_t)count, sizeof(ls_snapshots *));
    if (!all)
        return EXIT_FAILURE;
    for (int i = 0; i < count; i++)
        all[i] = ls_snapshots_begin(atoi(pids[i]), skipped_tid, seconds);
    for (int i = 0; i < count; i++)
        if (all[i])
            print_process(all[i]);
    return EXIT_SUCCESS;
}

static int print_names(pid_t pid, char **addresses, int count)
{
    ls_process *process = ls_process_open(pid);
    if (!process)
        return EXIT_FAILURE;
    for (int i = 0; i < count; i++) {
        const ls_code *code = ls_process_code_at(process, strtoull(addresses[i], NULL, 0));
        for (const ls_source_frame *frame = code ? ls_source_frame_of(code) : NULL; frame;
             frame = frame->inlined_into)
            printf("%s%s", frame->text, frame->inlined_into ? "\t" : "");
        putchar('\n');
    }
    ls_process_close(process);
    return EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
    unsetenv("DEBUGINFOD_URLS");
    /* A crash leaves no core file among the job's, and the lines so far still count. */
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    setvbuf(stdout, NULL, _IOLBF, 0);
    if (argc > 4 && strcmp(argv[1], "places") == 0)
        return print_places(atoi(argv[2]), atoi(argv[3]), argv + 4, argc - 4);
    if (argc > 3 && strcmp(argv[1], "names") == 0)
        return print_names(atoi(argv[2]), argv + 3, argc - 3);
    fputs("lockstep-stacks is a part of Lockstep. The command for users is lockstep-where.\n",
          stderr);
    return 2;
}
