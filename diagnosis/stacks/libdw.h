/* The calls that we need of libdw, which jobs do not load until a place is wanted. */
#ifndef LS_LIBDW_H
#define LS_LIBDW_H

#include <dwarf.h>
#include <elfutils/libdwfl.h>

#define LS_LIBDW_CALLS(CALL)                                                                       \
    CALL(dwarf_attr)                                                                               \
    CALL(dwarf_diename)                                                                            \
    CALL(dwarf_filesrc)                                                                            \
    CALL(dwarf_formudata)                                                                          \
    CALL(dwarf_getscopes)                                                                          \
    CALL(dwarf_getscopes_die)                                                                      \
    CALL(dwarf_getsrc_die)                                                                         \
    CALL(dwarf_getsrcfiles)                                                                        \
    CALL(dwarf_haspc)                                                                              \
    CALL(dwarf_lineno)                                                                             \
    CALL(dwarf_linesrc)                                                                            \
    CALL(dwarf_tag)                                                                                \
    CALL(dwfl_addrmodule)                                                                          \
    CALL(dwfl_attach_state)                                                                        \
    CALL(dwfl_begin)                                                                               \
    CALL(dwfl_end)                                                                                 \
    CALL(dwfl_frame_pc)                                                                            \
    CALL(dwfl_getthread_frames)                                                                    \
    CALL(dwfl_linux_proc_find_elf)                                                                 \
    CALL(dwfl_linux_proc_maps_report)                                                              \
    CALL(dwfl_module_addrdie)                                                                      \
    CALL(dwfl_module_addrname)                                                                     \
    CALL(dwfl_module_nextcu)                                                                       \
    CALL(dwfl_report_end)                                                                          \
    CALL(dwfl_standard_find_debuginfo)                                                             \
    CALL(dwfl_thread_state_register_pc)                                                            \
    CALL(dwfl_thread_state_registers)

/* NOLINTNEXTLINE(bugprone-macro-parentheses): it declares a member */
#define LS_LIBDW_MEMBER(name) __typeof__(name) *name;
extern struct ls_libdw {
    LS_LIBDW_CALLS(LS_LIBDW_MEMBER)
} libdw;

/* Loads it, and begins a session on this process. NULL if it cannot. */
Dwfl *ls_libdw_begin(void);

#endif
