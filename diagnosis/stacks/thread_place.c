#include "diagnosis/stacks/thread_place.h"

#include <stdlib.h>
#include <string.h>

const char *ls_thread_state_text(ls_thread_state state)
{
    switch (state) {
    case LS_THREAD_RUNNING:
        return "running";
    case LS_THREAD_UNINTERRUPTIBLE:
        return "in uninterruptible sleep";
    case LS_THREAD_STOPPED:
        return "stopped";
    case LS_THREAD_ENDED:
        return "ended";
    default:
        return "sleeping";
    }
}

void ls_place_write_text(FILE *out, const ls_thread_place *place, bool tell_running)
{
    if (*place->cause || place->state == LS_THREAD_ENDED) {
        fputs(ls_thread_state_text(place->state), out);
        if (place->state != LS_THREAD_ENDED)
            fprintf(out, "; no stack: %s", place->cause);
        return;
    }
    if (place->state == LS_THREAD_STOPPED || place->state == LS_THREAD_UNINTERRUPTIBLE)
        fprintf(out, "%s, ", ls_thread_state_text(place->state));
    if (*place->call)
        fprintf(out, "in %s", place->call);
    else if (tell_running && place->state == LS_THREAD_RUNNING)
        fputs("outside MPI and running", out);
    else
        fputs("outside MPI", out);
    const char *separator = *place->call ? ", from " : ", in ";
    for (const char *frame = place->frames; *frame; separator = ", ") {
        int length = (int)strcspn(frame, "\t");
        fprintf(out, "%s%.*s", separator, length, frame);
        frame += length + (frame[length] == '\t');
    }
}

void ls_place_write_line(FILE *out, const ls_thread_place *place)
{
    fprintf(out, "%d\t%d\t%d\t%c\t%s\t%s\t%s\n", place->pid, place->tid, place->number,
            place->state, place->cause, place->call, place->frames);
}

bool ls_place_parse_line(char *line, ls_thread_place *place)
{
    enum { PID, TID, NUMBER, STATE, CAUSE, CALL, FIELDS_BEFORE_FRAMES };
    const char *fields[FIELDS_BEFORE_FRAMES];
    for (int i = 0; i < FIELDS_BEFORE_FRAMES; i++) {
        fields[i] = strsep(&line, "\t");
        if (!line)
            return false;
    }
    *place = (ls_thread_place)
    {
        .pid = atoi(fields[PID]), .tid = atoi(fields[TID]), .number = atoi(fields[NUMBER]),
        .state = (ls_thread_state)*fields[STATE], .cause = fields[CAUSE], .call = fields[CALL],
        .frames = line
    };
    return place->pid > 0 && place->number > 0;
}
