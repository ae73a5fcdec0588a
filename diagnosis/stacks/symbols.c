#include "diagnosis/stacks/symbols.h"

#include <dlfcn.h>
#include <inttypes.h>
#include <link.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char *base_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

const char *ls_module_of(void *address)
{
    Dl_info found;
    return dladdr(address, &found) && found.dli_fname ? base_name(found.dli_fname) : "?";
}

/* C++ names come out as written, without their parameters. */
static void set_function(ls_frame *frame, const char *name)
{
    char *(*demangle)(const char *, char *, size_t *, int *) =
        dlsym(RTLD_DEFAULT, "__cxa_demangle");
    int status;
    char *plain =
        demangle && strncmp(name, "_Z", 2) == 0 ? demangle(name, NULL, NULL, &status) : NULL;
    const char *text = plain ? plain : name;
    snprintf(frame->function, sizeof frame->function, "%.*s", 1 + (int)strcspn(text + !!*text, "("),
             text);
    free(plain);
}

/* The offset is the one that addr2line takes. */
static void resolve_exported(char *call, ls_frame *frame)
{
    Dl_info found = {0};
    struct link_map *module = NULL;
    dladdr1(call, &found, (void **)&module, RTLD_DL_LINKMAP);
    set_function(frame, found.dli_sname ? found.dli_sname : "");
    snprintf(frame->position, sizeof frame->position, "%.50s+0x%" PRIxPTR, ls_module_of(call),
             (uintptr_t)call - (module ? module->l_addr : 0));
}

#ifdef HAS_LIBDW
#include "diagnosis/stacks/libdw.h"

static void set_position(ls_frame *frame, const char *file, Dwarf_Word line)
{
    if (file && line > 0)
        snprintf(frame->position, sizeof frame->position, "%.60s:%u", base_name(file),
                 (unsigned)line);
}

static Dwarf_Word number_of(Dwarf_Die *scope, unsigned name)
{
    Dwarf_Attribute attribute;
    Dwarf_Word number = 0;
    libdw.dwarf_formudata(libdw.dwarf_attr(scope, name, &attribute), &number);
    return number;
}

static int resolve_inlined(Dwarf_Die *unit, Dwarf_Addr address, ls_frame *frames, int capacity)
{
    Dwarf_Die *innermost = NULL, *scopes = NULL;
    Dwarf_Files *files = NULL;
    int depth = libdw.dwarf_getscopes(unit, address, &innermost) > 0
                    ? libdw.dwarf_getscopes_die(innermost, &scopes)
                    : 0;
    int count = 1;
    libdw.dwarf_getsrcfiles(unit, &files, NULL);
    for (Dwarf_Die *scope = scopes; scope && scope < scopes + depth; scope++) {
        int tag = libdw.dwarf_tag(scope);
        if (tag != DW_TAG_subprogram && tag != DW_TAG_inlined_subroutine)
            continue;
        const char *name = libdw.dwarf_diename(scope);
        if (name)
            set_function(&frames[count - 1], name);
        if (tag == DW_TAG_subprogram || count == capacity || !files)
            break;
        frames[count] = frames[count - 1];
        set_position(&frames[count++],
                     libdw.dwarf_filesrc(files, number_of(scope, DW_AT_call_file), NULL, NULL),
                     number_of(scope, DW_AT_call_line));
    }
    free(innermost);
    free(scopes);
    return count;
}

/* Clang writes no table of address ranges, without which older libdw finds no unit. */
static Dwarf_Die *unit_of(Dwfl_Module *module, Dwarf_Addr address, Dwarf_Addr *bias)
{
    Dwarf_Die *unit = libdw.dwfl_module_addrdie(module, address, bias);
    if (unit && libdw.dwarf_haspc(unit, address - *bias) > 0)
        return unit;
    for (unit = NULL; (unit = libdw.dwfl_module_nextcu(module, unit, bias));)
        if (libdw.dwarf_haspc(unit, address - *bias) > 0)
            break;
    return unit;
}

static int resolve_with_libdw(ls_symbols *symbols, uintptr_t call, ls_frame *frames, int capacity)
{
    Dwfl_Module *module = libdw.dwfl_addrmodule((Dwfl *)symbols, call);
    const char *name = module ? libdw.dwfl_module_addrname(module, call) : NULL;
    if (name)
        set_function(frames, name);
    Dwarf_Addr bias = 0;
    Dwarf_Die *unit = module ? unit_of(module, call, &bias) : NULL;
    if (!unit)
        return 1;
    Dwarf_Line *source = libdw.dwarf_getsrc_die(unit, call - bias);
    int line = 0;
    if (source && libdw.dwarf_lineno(source, &line) == 0)
        set_position(frames, libdw.dwarf_linesrc(source, NULL, NULL), (Dwarf_Word)line);
    return resolve_inlined(unit, call - bias, frames, capacity);
}
#endif

ls_symbols *ls_symbols_open(void)
{
#ifdef HAS_LIBDW
    return (ls_symbols *)ls_libdw_begin();
#else
    return NULL;
#endif
}

void ls_symbols_close(ls_symbols *symbols)
{
#ifdef HAS_LIBDW
    if (symbols)
        libdw.dwfl_end((Dwfl *)symbols);
#endif
    (void)symbols;
}

int ls_symbols_resolve(ls_symbols *symbols, void *return_address, ls_frame *frames, int capacity)
{
    char *call = (char *)return_address - 1;
    resolve_exported(call, frames);
#ifdef HAS_LIBDW
    if (symbols)
        return resolve_with_libdw(symbols, (uintptr_t)call, frames, capacity);
#endif
    (void)symbols;
    (void)capacity;
    return 1;
}
