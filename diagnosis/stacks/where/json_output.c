#include "diagnosis/stacks/where/output.h"

#include <string.h>

/* The text is valid UTF-8 already. */
static void print_string(const char *text, size_t length)
{
    putchar('"');
    for (const char *letter = text; letter < text + length; letter++) {
        if ((unsigned char)*letter < ' ') {
            printf("\\u%04x", (unsigned)*letter);
            continue;
        }
        if (*letter == '"' || *letter == '\\')
            putchar_unlocked('\\');
        putchar_unlocked(*letter);
    }
    putchar('"');
}

/* Prints what comes before a value, and then the text, or null if that is empty. */
static void print_text_after(const char *lead, const char *text)
{
    fputs(lead, stdout);
    if (*text)
        print_string(text, strlen(text));
    else
        fputs("null", stdout);
}

static void print_entry(const place_entry *entry)
{
    fputs("{\"ranks\": [", stdout);
    for (size_t i = 0; i < entry->thread_count; i++)
        if (i == 0 || entry->threads[i].rank != entry->threads[i - 1].rank)
            printf("%s%d", i ? ", " : "", entry->threads[i].rank);
    print_text_after("], \"text\": ", entry->text);
    print_text_after(", \"call\": ", entry->call);
    print_text_after(", \"cause\": ", entry->cause);
    printf(", \"moving\": %s, \"frames\": [", entry->is_moving ? "true" : "false");
    for (const char *frame = entry->frames; *frame;) {
        size_t length = strcspn(frame, "\t");
        fputs(frame == entry->frames ? "" : ", ", stdout);
        print_string(frame, length);
        frame += length + (frame[length] == '\t');
    }
    fputs("], \"threads\": [", stdout);
    for (size_t i = 0; i < entry->thread_count; i++) {
        const rank_thread *thread = &entry->threads[i];
        printf("%s\n    {\"rank\": %d, \"thread\": %d, \"pid\": %d, \"tid\": %d", i ? "," : "",
               thread->rank, thread->number, thread->pid, thread->tid);
        print_text_after(", \"host\": ", thread->host);
        print_text_after(", \"state\": ", ls_thread_state_text(thread->state));
        putchar('}');
    }
    fputs("]}", stdout);
}

void print_json(const findings *found)
{
    fputs("{\"jobs\": [", stdout);
    for (size_t i = 0; i < found->jobs.count; i++) {
        const mpi_job *job = &found->jobs.jobs[i];
        print_text_after(i ? ",\n  {\"id\": " : "\n  {\"id\": ", job->id);
        print_text_after(", \"program\": ", job->program);
        printf(", \"ranks_found\": %d, \"size\": %d, \"launcher_pid\": %d}", job->ranks_found,
               job->size, job->launcher_pid);
    }
    fputs("],\n \"places\": [", stdout);
    for (size_t i = 0; i < found->places.count; i++) {
        fputs(i ? ",\n  " : "\n  ", stdout);
        print_entry(found->places.entries[i]);
    }
    fputs("],\n \"not_found\": [", stdout);
    for (size_t i = 0; i < found->not_found_count; i++)
        printf("%s%d", i ? ", " : "", found->not_found[i]);
    fputs("],\n \"failed_hosts\": [", stdout);
    const host_list *list = &found->hosts.list;
    for (size_t i = 0, printed = 0; i < list->count; i++) {
        if (!list->hosts[i].failure)
            continue;
        print_text_after(printed++ ? ",\n  {\"host\": " : "\n  {\"host\": ", list->hosts[i].name);
        print_text_after(", \"cause\": ", list->hosts[i].failure);
        putchar('}');
    }
    puts("]}");
}
