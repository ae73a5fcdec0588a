#include "diagnosis/stacks/place.h"

#include "diagnosis/stacks/symbols.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

enum { MOST_SHOWN = 3 };

static bool module_starts_with(void *address, const char *const *prefixes)
{
    const char *module = ls_module_of(address);
    for (; *prefixes; prefixes++)
        if (strncmp(module, *prefixes, strlen(*prefixes)) == 0)
            return true;
    return false;
}

static bool is_inside_runtime(void *address)
{
    static const char *const prefixes[] = {"libc.",      "libc-",       "libm.",   "libm-",
                                           "libpthread", "libgfortran", "libasan", "linux-vdso",
                                           "ld-",        "?",           NULL};
    return module_starts_with(address, prefixes);
}

/* PMPI_Recv, mpi_recv_, mpi_recv_f08_ and ompi_recv_f are all MPI_Recv. */
static bool read_call(const char *function, char call[static 48])
{
    bool is_binding =
        strncmp(function, "ompi_", 5) == 0 && strcmp(strrchr(function, '_'), "_f") == 0;
    function += is_binding || tolower((unsigned char)*function) == 'p';
    if (strncasecmp(function, "mpi_", 4) != 0 || !function[4])
        return false;
    snprintf(call, 48, "MPI_%.40s", function + 4);
    for (char *letter = call + 4; *letter; letter++)
        *letter = (char)(letter == call + 4 ? toupper : tolower)((unsigned char)*letter);
    static const char *const endings[] = {"_", "_", "_f", "_f08", "_f08ts"};
    for (size_t i = 0; i < sizeof endings / sizeof *endings; i++) {
        size_t length = strlen(call), ending = strlen(endings[i]);
        if (length > 4 + ending && strcmp(call + length - ending, endings[i]) == 0)
            call[length - ending] = '\0';
    }
    return true;
}

static void write_frames(FILE *text, ls_symbols *symbols, const ls_stack *stack, int first,
                         const char *lead)
{
    for (int i = first, shown = 0; i < stack->count && shown < MOST_SHOWN; i++) {
        if (is_inside_runtime(stack->frames[i])) {
            if (shown > 0)
                return;
            continue;
        }
        ls_frame frames[MOST_SHOWN];
        int count = ls_symbols_resolve(symbols, stack->frames[i], frames, MOST_SHOWN - shown);
        for (const ls_frame *frame = frames; frame < frames + count; frame++) {
            fputs(shown++ ? ", " : lead, text);
            if (*frame->function)
                fprintf(text, "%s (%s)", frame->function, frame->position);
            else
                fputs(frame->position, text);
        }
    }
}

static void write_place(FILE *text, ls_symbols *symbols, const ls_stack *stack, const char *call)
{
    int first_outside = stack->count;
    while (first_outside > 0 && !ls_is_inside_mpi(stack->frames[first_outside - 1]))
        first_outside--;
    char named[48];
    for (int i = first_outside - 1; i >= 0; i--) {
        ls_frame frame;
        if (ls_is_inside_mpi(stack->frames[i]) &&
            ls_symbols_resolve(NULL, stack->frames[i], &frame, 1) &&
            read_call(frame.function, named)) {
            call = named;
            break;
        }
    }
    bool shows_program = false;
    for (int i = first_outside; i < stack->count; i++)
        shows_program |= !is_inside_runtime(stack->frames[i]);
    if (first_outside > 0)
        fprintf(text, "in %s", call ? call : "MPI");
    else if (shows_program)
        fputs("outside MPI", text);
    else if (stack->blocked)
        fputs("blocked in a system call", text);
    write_frames(text, symbols, stack, first_outside, first_outside > 0 ? ", from " : ", in ");
}

void ls_describe_place(const ls_stack *stack, const char *call, char *text, size_t size)
{
    memset(text, 0, size);
    FILE *file = fmemopen(text, size - 1, "w");
    if (!file)
        return;
    ls_symbols *symbols = stack->count > 0 ? ls_symbols_open() : NULL;
    write_place(file, symbols, stack, call);
    ls_symbols_close(symbols);
    fclose(file);
}
