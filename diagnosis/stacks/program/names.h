/* Turns offsets in a module's file into functions, source files and lines. The ranks of a job share
 * their files, so every file and every answer is kept until the reader exits. */
#ifndef LS_NAMES_H
#define LS_NAMES_H

#include "diagnosis/stacks/modules.h"

#include <stdint.h>

typedef struct ls_module_file ls_module_file;

/* Takes over the descriptor, which is -1 if the file could not be opened. NULL if out of memory. */
ls_module_file *ls_module_file_of(const char *path, int descriptor);

/* What the symbol table says about an address. */
typedef struct {
    ls_module_file *file;
    uint64_t offset; /* from the module's lowest address */
    ls_module_kind kind;
    const char *symbol; /* empty if there is none */
    uint64_t offset_in_symbol, symbol_bytes;
} ls_code;

/* NULL if out of memory. */
const ls_code *ls_code_at(ls_module_file *file, uint64_t offset);

typedef struct ls_source_frame {
    char *text;   /* printable, as in "relax (solver.c:88)" or "relax (app+0x1a2b)" */
    char *origin; /* the folder of the source file, or else the module's path */
    struct ls_source_frame *inlined_into;
} ls_source_frame;

/* The innermost function at the code. This loads the module's debug information, which is slow. */
const ls_source_frame *ls_source_frame_of(const ls_code *code);

#endif
