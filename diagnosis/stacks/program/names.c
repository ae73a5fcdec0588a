#include "diagnosis/stacks/program/names.h"

#include "diagnosis/stacks/printable.h"
#include "diagnosis/stacks/program/demangle.h"

#include <dwarf.h>
#include <elfutils/libdwfl.h>
#include <inttypes.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MOST_NESTED_FUNCTIONS = 64 };

struct ls_module_file {
    char *path;
    struct stat identity;
    Dwfl_Module *module; /* NULL if the file is unreadable */
    Dwarf_Addr start, bias;
    void *codes; /* a search tree of known_code */
    ls_module_file *next;
};

typedef struct {
    ls_code code; /* first, so that a pointer to it also points to the whole */
    ls_source_frame *innermost;
} known_code;

static void load(ls_module_file *file, int descriptor)
{
    /* This looks beside the file and in /usr/lib/debug. It would also ask the servers in
     * DEBUGINFOD_URLS, which main has removed. */
    static const Dwfl_Callbacks callbacks = {.find_debuginfo = dwfl_standard_find_debuginfo};
    Dwfl *session = dwfl_begin(&callbacks);
    file->module = dwfl_report_elf(session, file->path, file->path, descriptor, 0, false);
    if (!file->module) {
        close(descriptor);
        dwfl_end(session);
        return;
    }
    dwfl_report_end(session, NULL, NULL);
    dwfl_module_info(file->module, NULL, &file->start, NULL, NULL, NULL, NULL, NULL);
    dwfl_module_getelf(file->module, &file->bias);
}

ls_module_file *ls_module_file_of(const char *path, int descriptor)
{
    static ls_module_file *files;
    /* The kernel adds these words to the name of a deleted file, and libdw a pid to the vDSO's. */
    const char *addition = strstr(path, *path == '/' ? " (deleted)" : ":");
    char *plain = addition ? strndup(path, (size_t)(addition - path)) : strdup(path);
    struct stat identity = {0};
    if (descriptor >= 0)
        fstat(descriptor, &identity);
    ls_module_file *file = files;
    while (plain && file &&
           (file->identity.st_ino != identity.st_ino || file->identity.st_dev != identity.st_dev ||
            strcmp(file->path, plain) != 0))
        file = file->next;
    if (plain && !file && (file = malloc(sizeof *file))) {
        *file = (ls_module_file){.path = plain, .identity = identity, .next = files};
        if (descriptor >= 0)
            load(file, descriptor);
        return files = file;
    }
    if (descriptor >= 0)
        close(descriptor);
    file = plain ? file : NULL;
    free(plain);
    return file;
}

static int compare_offsets(const void *left, const void *right)
{
    uint64_t a = ((const ls_code *)left)->offset, b = ((const ls_code *)right)->offset;
    return (a > b) - (a < b);
}

const ls_code *ls_code_at(ls_module_file *file, uint64_t offset)
{
    ls_code code = {.file = file, .offset = offset, .symbol = ""};
    ls_code **found = tfind(&code, &file->codes, compare_offsets);
    if (found)
        return *found;
    code.kind = ls_module_kind_of(basename(file->path));
    GElf_Sym symbol;
    const char *name = dwfl_module_addrinfo(file->module, file->start + offset,
                                            &code.offset_in_symbol, &symbol, NULL, NULL, NULL);
    /* A symbol without a size is merely the nearest label. */
    if (name && symbol.st_size > 0) {
        code.symbol = name;
        code.symbol_bytes = symbol.st_size;
    }
    known_code *known = malloc(sizeof *known);
    if (!known)
        return NULL;
    *known = (known_code){.code = code};
    tsearch(known, &file->codes, compare_offsets);
    return &known->code;
}

/* Clang writes no table of address ranges, without which older libdw finds no unit. */
static Dwarf_Die *unit_of(Dwfl_Module *module, Dwarf_Addr address, Dwarf_Addr *bias)
{
    Dwarf_Die *unit = dwfl_module_addrdie(module, address, bias);
    if (unit && dwarf_haspc(unit, address - *bias) > 0)
        return unit;
    for (unit = NULL; (unit = dwfl_module_nextcu(module, unit, bias));)
        if (dwarf_haspc(unit, address - *bias) > 0)
            break;
    return unit;
}

/* Lists the function at the address and those that it was inlined into, innermost first. Unlike
 * dwarf_getscopes, it also looks in Fortran modules, namespaces and functions within functions. */
static int find_functions(Dwarf_Die *scope, Dwarf_Addr address, Dwarf_Die *functions)
{
    Dwarf_Die child;
    for (int end = dwarf_child(scope, &child); !end; end = dwarf_siblingof(&child, &child)) {
        int tag = dwarf_tag(&child), count = find_functions(&child, address, functions);
        bool is_complete = count == MOST_NESTED_FUNCTIONS ||
                           (count > 0 && dwarf_tag(&functions[count - 1]) == DW_TAG_subprogram);
        if (!is_complete && (tag == DW_TAG_subprogram || tag == DW_TAG_inlined_subroutine) &&
            dwarf_haspc(&child, address) > 0)
            functions[count++] = child;
        if (count > 0)
            return count;
    }
    return 0;
}

static const char *string_of(Dwarf_Die *function, unsigned name)
{
    Dwarf_Attribute attribute;
    return dwarf_formstring(dwarf_attr_integrate(function, name, &attribute));
}

static Dwarf_Word number_of(Dwarf_Die *function, unsigned name)
{
    Dwarf_Attribute attribute;
    Dwarf_Word number = 0;
    dwarf_formudata(dwarf_attr(function, name, &attribute), &number);
    return number;
}

/* The function's name after those of the namespaces, classes or module that declare it. */
static char *qualified_name(Dwarf_Die *function, const char *plain)
{
    Dwarf_Die declaration = *function, *scopes = NULL;
    Dwarf_Attribute link;
    while ((dwarf_attr(&declaration, DW_AT_abstract_origin, &link) ||
            dwarf_attr(&declaration, DW_AT_specification, &link)) &&
           dwarf_formref_die(&link, &declaration))
        continue;
    char *name = NULL;
    size_t size;
    FILE *out = open_memstream(&name, &size);
    if (!out)
        return NULL;
    for (int i = dwarf_getscopes_die(&declaration, &scopes) - 1; i > 0; i--) {
        int tag = dwarf_tag(&scopes[i]);
        const char *scope = dwarf_diename(&scopes[i]);
        if (tag == DW_TAG_namespace && !scope)
            scope = "(anonymous namespace)";
        if (scope && (tag == DW_TAG_namespace || tag == DW_TAG_class_type ||
                      tag == DW_TAG_structure_type || tag == DW_TAG_module))
            fprintf(out, "%s::", scope);
    }
    free(scopes);
    fputs(plain, out);
    fclose(out);
    return name;
}

/* The caller frees the result. An inlined function has no symbol of its own. */
static char *name_of(const ls_code *code, Dwarf_Die *function)
{
    const char *mangled = function ? string_of(function, DW_AT_linkage_name) : NULL;
    bool is_inlined = function && dwarf_tag(function) != DW_TAG_subprogram;
    char *name = mangled || !is_inlined ? ls_demangle(mangled ? mangled : code->symbol) : NULL;
    const char *plain = function ? string_of(function, DW_AT_name) : NULL;
    return name ? name : plain ? qualified_name(function, plain) : strdup(code->symbol);
}

static ls_source_frame *make_frame(const ls_code *code, Dwarf_Die *function, const char *source,
                                   int line)
{
    ls_source_frame *frame = calloc(1, sizeof *frame);
    char *name = name_of(code, function);
    size_t size;
    FILE *out = frame && name ? open_memstream(&frame->text, &size) : NULL;
    if (!out)
        exit(EXIT_FAILURE);
    const ls_module_file *file = code->file;
    ls_write_printable(out, name);
    fputs(*name ? " (" : "", out);
    if (source && line > 0) {
        ls_write_printable(out, basename(source));
        fprintf(out, ":%d", line);
        frame->origin = strndup(source, (size_t)(basename(source) - source));
    } else {
        ls_write_printable(out, basename(file->path));
        fprintf(out, "+0x%" PRIx64, file->start + code->offset - file->bias);
        frame->origin = strdup(file->path);
    }
    fputs(*name ? ")" : "", out);
    if (fclose(out) || !frame->origin)
        exit(EXIT_FAILURE);
    free(name);
    return frame;
}

static ls_source_frame *look_up_source(const ls_code *code)
{
    Dwarf_Addr address = code->file->start + code->offset, bias = 0;
    Dwarf_Die *unit = code->file->module ? unit_of(code->file->module, address, &bias) : NULL;
    if (!unit)
        return make_frame(code, NULL, NULL, 0);
    Dwarf_Die functions[MOST_NESTED_FUNCTIONS];
    int count = find_functions(unit, address - bias, functions), line = 0;
    Dwarf_Line *row = dwarf_getsrc_die(unit, address - bias);
    dwarf_lineno(row, &line);
    ls_source_frame *innermost =
        make_frame(code, count > 0 ? functions : NULL, dwarf_linesrc(row, NULL, NULL), line);
    Dwarf_Files *sources = NULL;
    dwarf_getsrcfiles(unit, &sources, NULL);
    /* An inlined function records the line that calls it. */
    ls_source_frame *frame = innermost;
    for (int i = 1; i < count; i++, frame = frame->inlined_into) {
        Dwarf_Die *inlined = &functions[i - 1];
        const char *source =
            dwarf_filesrc(sources, number_of(inlined, DW_AT_call_file), NULL, NULL);
        frame->inlined_into =
            make_frame(code, &functions[i], source, (int)number_of(inlined, DW_AT_call_line));
    }
    return innermost;
}

const ls_source_frame *ls_source_frame_of(const ls_code *code)
{
    known_code *known = (known_code *)code;
    if (!known->innermost)
        known->innermost = look_up_source(code);
    return known->innermost;
}
