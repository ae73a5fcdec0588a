/* Shows where the ranks of a running MPI job are. It first asks the hosts which jobs they have, and
 * reads ranks only once that has left exactly one job. */
#include "diagnosis/stacks/where/allocate.h"
#include "diagnosis/stacks/where/answer.h"
#include "diagnosis/stacks/where/output.h"

#include <getopt.h>
#include <stdlib.h>
#include <string.h>

enum { NO_SINGLE_JOB = 1, BAD_USAGE = 2, HOSTS_FAILED = 3 };
enum { DEFAULT_SECONDS = 30, MOST_SECONDS = 86400 };

static const char usage[] =
    "Usage: lockstep-where [--job ID] [--hostfile FILE [--rsh COMMAND]] [--json]\n"
    "Shows where each rank of your running MPI job is. The job goes on unharmed.\n"
    "With no options, it reads your job on this host. If you have several, it lists them.\n"
    "\n"
    "  --job ID              an id from that list, a launcher's pid, or a Slurm job\n"
    "  --hostfile FILE       read the hosts in this file, through ssh\n"
    "  --rsh COMMAND         use this in place of ssh\n"
    "  --time-limit SECONDS  give up on a host after so long (default: 30)\n"
    "  --json                print JSON\n"
    "  --help, --version\n";

typedef struct {
    const char *job, *hostfile, *rsh;
    int seconds;
    bool json;
    bool answer; /* set when another lockstep-where has started this one */
} options;

/* Prints the message, with the user's word in place of its %s. */
static void complain(const char *message, const char *word)
{
    char *shown = printable(word);
    fputs("lockstep-where: ", stderr);
    fprintf(stderr, message, shown);
    fputc('\n', stderr);
    free(shown);
}

_Noreturn static void refuse(const char *message, const char *word)
{
    complain(message, word);
    exit(BAD_USAGE);
}

static int parse_seconds(const char *text)
{
    char *end;
    long seconds = strtol(text, &end, 10);
    if (*end || seconds < 1 || seconds > MOST_SECONDS)
        refuse("--time-limit is \"%s\"; it must be a whole number of seconds, up to a day", text);
    return (int)seconds;
}

static options parse_options(int argc, char **argv)
{
    enum { JOB = 1, HOSTFILE, RSH, TIME_LIMIT, JSON, ANSWER, VERSION, HELP = 'h' };
    static const struct option known[] = {{"job", required_argument, NULL, JOB},
                                          {"hostfile", required_argument, NULL, HOSTFILE},
                                          {"rsh", required_argument, NULL, RSH},
                                          {"time-limit", required_argument, NULL, TIME_LIMIT},
                                          {"json", no_argument, NULL, JSON},
                                          {"answer", no_argument, NULL, ANSWER},
                                          {"help", no_argument, NULL, HELP},
                                          {"version", no_argument, NULL, VERSION},
                                          {0}};
    options given = {.seconds = DEFAULT_SECONDS};
    for (int option, word = 1; (option = getopt_long(argc, argv, "+:h", known, NULL)) != -1;
         word = optind) {
        if (option == '?')
            refuse("unknown option %s; see --help", argv[word]);
        if (option == ':' || (optarg && !*optarg))
            refuse("%s needs a value", argv[word]);
        if (option == HELP || option == VERSION) {
            fputs(option == HELP ? usage : "lockstep-where " LOCKSTEP_VERSION "\n", stdout);
            exit(EXIT_SUCCESS);
        }
        given.job = option == JOB ? optarg : given.job;
        given.hostfile = option == HOSTFILE ? optarg : given.hostfile;
        given.rsh = option == RSH ? optarg : given.rsh;
        given.seconds = option == TIME_LIMIT && optarg ? parse_seconds(optarg) : given.seconds;
        given.json |= option == JSON;
        given.answer |= option == ANSWER;
    }
    if (optind < argc)
        refuse("unexpected argument \"%s\"; a job is named with --job", argv[optind]);
    if (given.rsh && !given.hostfile)
        refuse("%s needs --hostfile", "--rsh");
    return given;
}

static void list_ranks_not_found(findings *found)
{
    int size = found->jobs.jobs->size;
    if (size <= 0)
        return;
    bool *is_found = must_have(calloc((size_t)size, sizeof *is_found));
    for (size_t i = 0; i < found->places.count; i++) {
        const place_entry *entry = found->places.entries[i];
        for (size_t k = 0; k < entry->thread_count; k++)
            if (entry->threads[k].rank < size)
                is_found[entry->threads[k].rank] = true;
    }
    found->not_found = must_have(calloc((size_t)size, sizeof *found->not_found));
    for (int rank = 0; rank < size; rank++)
        if (!is_found[rank])
            found->not_found[found->not_found_count++] = rank;
    free(is_found);
}

/* Says why nothing was read, if so, and returns the exit status. */
static int conclude(const findings *found, const char *wanted)
{
    const host_list *list = &found->hosts.list;
    const char *scope = list->count ? "on those hosts" : "on this host";
    if (found->jobs.count > 1)
        complain("you have several MPI jobs %s; choose one with --job ID", scope);
    else if (found->jobs.count == 1 && found->places.count == 0)
        complain("no rank of job %s could be read", found->jobs.jobs->id);
    else if (found->jobs.count == 0 && wanted)
        complain("found no MPI job \"%s\" of yours", wanted);
    else if (found->jobs.count == 0)
        complain("found no MPI job of yours %s", scope);
    if (found->jobs.hint)
        complain("%s", found->jobs.hint);
    if (found->places.count == 0)
        return NO_SINGLE_JOB;
    for (size_t i = 0; i < list->count; i++)
        if (list->hosts[i].failure)
            return HOSTS_FAILED;
    return EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
    options given = parse_options(argc, argv);
    if (given.answer) {
        write_answer(stdout, given.job, given.seconds, true);
        return EXIT_SUCCESS;
    }
    static findings found;
    found.hosts.rsh = given.rsh ? given.rsh : "ssh -x -o BatchMode=yes";
    found.hosts.seconds = given.seconds;
    if (given.hostfile && !read_hostfile(&found.hosts.list, given.hostfile))
        return BAD_USAGE;
    found.jobs = find_jobs(&found.hosts, given.job);
    if (found.jobs.count == 1) {
        run_survey(&found.hosts, found.jobs.jobs->id, merge_rank_line, &found.places);
        finish_merge(&found.places);
        list_ranks_not_found(&found);
    }
    (given.json ? print_json : print_text)(&found);
    if (fflush(stdout) || ferror(stdout)) {
        perror("lockstep-where: the output could not be written");
        return EXIT_FAILURE;
    }
    return conclude(&found, given.job);
}
