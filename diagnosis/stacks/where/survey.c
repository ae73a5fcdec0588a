#include "diagnosis/stacks/where/survey.h"

#include "diagnosis/stacks/where/allocate.h"
#include "diagnosis/stacks/where/answer.h"
#include "diagnosis/stacks/where/commands.h"
#include "diagnosis/stacks/where/slurm.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

typedef struct {
    survey *hosts;
    const char *job;
    line_handler *handle;
    void *context;
    size_t *asked; /* the index of each command's host */
    char *command;
} question;

/* Returns whether the answer is complete. */
static bool hand_over(const question *asking, char *answer)
{
    const char *word = asking->job ? "@rank\t" : "@job\t";
    for (char *line; (line = strsep(&answer, "\n")) && answer;) {
        size_t length = strlen(line);
        if (length > 0 && line[length - 1] == '\r')
            line[length - 1] = '\0';
        if (strcmp(line, "@end") == 0)
            return true;
        if (strncmp(line, word, strlen(word)) == 0)
            asking->handle(line + strlen(word), asking->context);
    }
    return false;
}

/* The shell command that starts this same program on another host. */
static char *remote_command(const char *job, int seconds)
{
    char *path = realpath("/proc/self/exe", NULL), *command = NULL;
    size_t size;
    FILE *out = must_have(open_memstream(&command, &size));
    fputc('\'', out);
    for (const char *letter = path ? path : "lockstep-where"; *letter; letter++)
        if (*letter == '\'')
            fputs("'\\''", out);
        else
            fputc(*letter, out);
    fprintf(out, "' --answer --time-limit %d%s%s", seconds, job ? " --job " : "", job ? job : "");
    fclose(out);
    free(path);
    return must_have(command);
}

static void execute(size_t index, void *context)
{
    const question *asking = context;
    const char *name = asking->hosts->list.hosts[asking->asked[index]].name;
    if (asking->hosts->slurm_job) {
        slurm_execute(asking->hosts->slurm_job, name, asking->command);
        return;
    }
    char *script = formatted("exec %s \"$@\"", asking->hosts->rsh);
    execl("/bin/sh", "sh", "-c", script, "sh", name, asking->command, (char *)NULL);
    free(script);
}

static void finished(size_t index, char *output, const char *failure, void *context)
{
    const question *asking = context;
    if (!hand_over(asking, output))
        asking->hosts->list.hosts[asking->asked[index]].failure =
            formatted("%s", failure ? failure : "its answer was incomplete");
}

void run_survey(survey *hosts, const char *job, line_handler *handle, void *context)
{
    question asking = {.hosts = hosts, .job = job, .handle = handle, .context = context};
    if (hosts->list.count == 0) {
        char *answer = NULL;
        size_t size;
        FILE *out = must_have(open_memstream(&answer, &size));
        write_answer(out, job, hosts->seconds, false);
        fclose(out);
        hand_over(&asking, answer);
        free(answer);
        return;
    }
    size_t count = 0;
    asking.asked = must_have(calloc(hosts->list.count, sizeof *asking.asked));
    for (size_t i = 0; i < hosts->list.count; i++)
        if (!hosts->list.hosts[i].failure)
            asking.asked[count++] = i;
    asking.command = remote_command(job, hosts->seconds);
    /* Listing is quick, so a host that is down is given up sooner. */
    run_commands(&(command_set){execute, finished, &asking}, count,
                 job ? hosts->seconds : (hosts->seconds + 1) / 2);
    free(asking.command);
    free(asking.asked);
}
