#include "diagnosis/stacks/program/describe.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { MOST_FRAMES = 2048, CALL_BYTES = 64 };
/* Of consecutive frames from one source folder or module, only the first and last few are shown.
 * That gets from deep inside a library to the code that called it. */
enum { FIRST_OF_A_RUN = 5, LAST_OF_A_RUN = 2, MOST_SHOWN = 48 };

typedef struct {
    uint64_t addresses[MOST_FRAMES];
    const ls_code *codes[MOST_FRAMES]; /* innermost first */
    int count;
    int first_outside; /* the frame that called into MPI, or 0 outside MPI */
} call_stack;

static bool starts_with(const char *text, const char *prefix)
{
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

/* By its symbol, a call is also found in an MPI that is linked statically or has another name. */
static bool is_inside_mpi(const ls_code *code)
{
    return code->kind == LS_MODULE_MPI || code->kind == LS_MODULE_LOCKSTEP ||
           starts_with(code->symbol, "PMPI_") || starts_with(code->symbol, "MPI_");
}

/* Writes the name by which users know an entry point: PMPI_Recv, mpi_recv_, mpi_recv_f08_ and
 * ompi_recv_f are all MPI_Recv. Returns false if the code is none. */
static bool read_call(const ls_code *code, char call[static CALL_BYTES])
{
    if (!code || !is_inside_mpi(code))
        return false;
    const char *symbol = code->symbol;
    bool is_ours = code->kind == LS_MODULE_LOCKSTEP && starts_with(symbol, "lockstep_");
    bool is_binding = starts_with(symbol, "ompi_") && strcmp(strrchr(symbol, '_'), "_f") == 0;
    symbol += is_binding || tolower((unsigned char)*symbol) == 'p';
    if (!is_ours && (strncasecmp(symbol, "mpi_", 4) != 0 || !symbol[4]))
        return false;
    int length = 0;
    for (; length < CALL_BYTES - 1 &&
           (isalnum((unsigned char)symbol[length]) || symbol[length] == '_');
         length++)
        call[length] = (char)(!is_ours && length <= 4 ? toupper : tolower)(symbol[length]);
    call[length] = '\0';
    static const char *const endings[] = {"_", "_", "_f", "_f08", "_f08ts"};
    for (size_t i = 0; i < sizeof endings / sizeof *endings; i++) {
        size_t rest = strlen(call) - strlen(endings[i]);
        if (strlen(call) > 4 + strlen(endings[i]) && strcmp(call + rest, endings[i]) == 0)
            call[rest] = '\0';
    }
    return true;
}

/* An entry point that ends in a jump leaves no frame, so the caller's instruction is asked first.
 * Where that does not tell, Lockstep's own barrier is known by the names of its functions. */
static bool name_call(ls_process *process, const call_stack *stack, bool has_caller,
                      char call[static CALL_BYTES])
{
    if (has_caller &&
        read_call(ls_process_callee_at(process, stack->addresses[stack->first_outside]), call))
        return true;
    bool is_below_lockstep = false;
    for (int i = stack->first_outside - 1; i >= 0; i--) {
        const ls_code *code = stack->codes[i];
        if (read_call(code, call)) {
            /* Lockstep polls with these calls while it waits. */
            if (is_below_lockstep &&
                (starts_with(call, "MPI_Test") || starts_with(call, "MPI_Iprobe")))
                break;
            return true;
        }
        is_below_lockstep |= code->kind == LS_MODULE_LOCKSTEP;
        if (has_caller && code->kind == LS_MODULE_LOCKSTEP && strcasestr(code->symbol, "barrier")) {
            snprintf(call, CALL_BYTES, "MPI_Barrier");
            return true;
        }
    }
    snprintf(call, CALL_BYTES, "MPI");
    return false;
}

/* Drops the frames that lie in no module, and the start-up code around main. */
static void read_stack(ls_process *process, const ls_snapshot *snapshot, call_stack *stack)
{
    int found = ls_process_unwind(process, snapshot, stack->addresses, MOST_FRAMES);
    stack->count = stack->first_outside = 0;
    for (int i = 0; i < found; i++) {
        const ls_code *code = ls_process_code_at(process, stack->addresses[i]);
        if (!code)
            continue;
        if (starts_with(code->symbol, "__libc_start_"))
            break;
        stack->addresses[stack->count] = stack->addresses[i];
        stack->codes[stack->count++] = code;
        if (is_inside_mpi(code))
            stack->first_outside = stack->count;
    }
}

static bool has_frame_of(const call_stack *stack, int first, ls_module_kind kind)
{
    for (int i = first; i < stack->count; i++)
        if (stack->codes[i]->kind == kind)
            return true;
    return false;
}

/* The runtime's frames are listed only if there are no others. */
static int list_frames(const call_stack *stack, const ls_source_frame **frames)
{
    bool has_others = stack->first_outside > 0 || has_frame_of(stack, 0, LS_MODULE_PROGRAM);
    int count = 0;
    for (int i = stack->first_outside; i < stack->count; i++) {
        if (has_others && stack->codes[i]->kind == LS_MODULE_RUNTIME)
            continue;
        for (const ls_source_frame *frame = ls_source_frame_of(stack->codes[i]);
             frame && count < MOST_FRAMES; frame = frame->inlined_into)
            frames[count++] = frame;
    }
    return count;
}

static void write_frames(FILE *out, const call_stack *stack)
{
    static const ls_source_frame *frames[MOST_FRAMES];
    int count = list_frames(stack, frames), shown = 0;
    for (int start = 0, end = 0; start < count; start = end) {
        if (shown >= MOST_SHOWN) {
            fputs("\t...", out);
            return;
        }
        while (end < count && strcmp(frames[end]->origin, frames[start]->origin) == 0)
            end++;
        for (int i = start; i < end; i++) {
            if (i == start + FIRST_OF_A_RUN && i + 1 < end - LAST_OF_A_RUN) {
                fputs("\t...", out);
                i = end - LAST_OF_A_RUN;
            }
            fprintf(out, "%s%s", shown++ ? "\t" : "", frames[i]->text);
        }
    }
}

void ls_describe_thread(FILE *out, ls_process *process, const ls_snapshot *snapshot)
{
    static call_stack stack;
    read_stack(process, snapshot, &stack);
    char call[CALL_BYTES] = "", *frames = NULL;
    bool runs_program = has_frame_of(&stack, stack.first_outside, LS_MODULE_PROGRAM);
    bool is_in_call = stack.first_outside > 0 && name_call(process, &stack, runs_program, call);
    /* Lockstep's own threads may be in MPI calls, but they only ever serve the program. */
    bool is_ours =
        stack.first_outside > 0 && stack.codes[stack.first_outside - 1]->kind == LS_MODULE_LOCKSTEP;
    if (snapshot->number > 1 && !runs_program && (!is_in_call || is_ours))
        return;
    size_t size;
    FILE *text = open_memstream(&frames, &size);
    if (!text)
        return;
    write_frames(text, &stack);
    fclose(text);
    const char *cause = stack.count > 0 ? "" : "it is in code that belongs to no file";
    ls_place_write_line(out, &(ls_thread_place){snapshot->pid, snapshot->tid, snapshot->number,
                                                snapshot->state, cause, call, frames});
    free(frames);
}
