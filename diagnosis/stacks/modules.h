/* Tells from its file name whose code a module holds. A module is a program or a shared library. */
#ifndef LS_MODULES_H
#define LS_MODULES_H

typedef enum {
    LS_MODULE_PROGRAM, /* the program, or any library that is not one of the kinds below */
    LS_MODULE_MPI,
    LS_MODULE_LOCKSTEP,
    LS_MODULE_RUNTIME, /* of a language, of OpenMP or of a sanitizer */
    LS_MODULE_SERVICE, /* another library that keeps threads of its own waiting for work */
} ls_module_kind;

/* Takes a file name without its folder. */
ls_module_kind ls_module_kind_of(const char *name);

/* The file name of the module at an address of this process, without its folder, or "?". */
const char *ls_module_at(void *address);

#endif
