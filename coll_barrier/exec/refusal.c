#include "coll_barrier/exec/refusal.h"

#include "coll_barrier/parameters/say.h"
#include "hybrid/setup/text.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

/* MPICH's launcher lets the other ranks run on after one has failed, unless it gets this command
 * of its process management interface. It then drops any output that it has not yet passed on. */
static void ask_hydra_to_stop_the_job(void)
{
    static const char command[] = "cmd=abort exitcode=2\n";
    const char *text = getenv("PMI_FD");
    int descriptor;
    if (!getenv("HYDI_CONTROL_FD") || !text || !ls_parse_count(text, &descriptor))
        return;
    sleep(1);
    send(descriptor, command, sizeof command - 1, MSG_NOSIGNAL);
}

void cb_refuse(const char *format, ...)
{
    if (!cb_is_first_rank())
        sleep(CB_SECONDS_FOR_FIRST_TO_SPEAK);
    char text[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    fprintf(stderr, "lockstep-exec: %s\n", text);
    ask_hydra_to_stop_the_job();
    _exit(CB_EXIT_USAGE);
}
