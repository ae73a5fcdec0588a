/* Keeps the shim from being noticed by a program that starts without an MPI, or with
 * AddressSanitizer. */
#include "coll_barrier/preload/libraries.h"

#include <link.h>
#include <stdint.h>
#include <sys/mman.h>
#include <unistd.h>

/* AddressSanitizer refuses to start behind another library. lockstep-exec also puts this option
 * into ASAN_OPTIONS, but a script may overwrite that. */
/* NOLINTBEGIN(bugprone-reserved-identifier): AddressSanitizer fixes the name */
__attribute__((visibility("default"))) const char *__asan_default_options(void);
const char *__asan_default_options(void)
{
    return "verify_asan_link_order=0";
}
/* NOLINTEND(bugprone-reserved-identifier) */

/* An entry of an ELF symbol version table: the first version that the library defines, which the
 * linker script provides, marked as not the default. */
enum { FIRST_VERSION_HIDDEN = 0x8000 | 2 };

/* The shim's own ELF header, which the linker names. */
/* NOLINTNEXTLINE(bugprone-reserved-identifier) */
extern ElfW(Ehdr) __ehdr_start __attribute__((visibility("hidden")));

/* One of the shim's tables for the dynamic linker, or NULL. */
static void *dynamic_table(ElfW(Sxword) tag)
{
    char *base = (char *)&__ehdr_start;
    for (const ElfW(Dyn) *entry = _DYNAMIC; entry->d_tag != DT_NULL; entry++) {
        /* On most processors the dynamic linker has turned the offset into an address. */
        uintptr_t value = entry->d_un.d_ptr;
        if (entry->d_tag == tag)
            return base + (value < (uintptr_t)base ? value : value - (uintptr_t)base);
    }
    return NULL;
}

static int protection_at(const void *address)
{
    const char *base = (const char *)&__ehdr_start;
    const ElfW(Phdr) *segment = (const void *)(base + __ehdr_start.e_phoff);
    for (int i = 0; i < __ehdr_start.e_phnum; i++, segment++)
        if (segment->p_type == PT_LOAD &&
            (uintptr_t)((const char *)address - base) - segment->p_vaddr < segment->p_memsz)
            return PROT_READ | (segment->p_flags & PF_W ? PROT_WRITE : 0) |
                   (segment->p_flags & PF_X ? PROT_EXEC : 0);
    return PROT_READ;
}

/* glibc's dlsym skips a symbol whose only version is hidden, while a library that is loaded later
 * still binds its calls to it. If the page cannot be written, the symbol stays as it is. */
static void hide_from_dlsym(const char *name)
{
    ElfW(Half) *versions = dynamic_table(DT_VERSYM);
    const ElfW(Sym) *symbols = dynamic_table(DT_SYMTAB), *symbol = NULL;
    void *function = dlsym(RTLD_DEFAULT, name);
    if (!versions || !function || !cb_is_in_shim(function) ||
        !dladdr1(function, &(Dl_info){0}, (void **)&symbol, RTLD_DL_SYMENT) || !symbol)
        return;
    ElfW(Half) *version = versions + (symbol - symbols);
    char *page = (char *)version - (uintptr_t)version % (uintptr_t)getpagesize();
    int protection = protection_at(version);
    if (mprotect(page, 1, protection | PROT_WRITE) != 0)
        return;
    *version = FIRST_VERSION_HIDDEN;
    mprotect(page, 1, protection);
}

/* Some programs ask dlsym for MPI_Init to learn whether an MPI is loaded. Where one is, dlsym must
 * go on finding ours, for profiling tools among others, so this cannot be settled at link time.
 *
 * Only the calls that start the MPI are hidden. A process therefore either starts the layer and
 * has all its barriers served, or passes it by and has none served. */
__attribute__((constructor)) static void hide_unless_linked(void)
{
    static const char *const names[] = {"MPI_Init", "PMPI_Init", "MPI_Init_thread",
                                        "PMPI_Init_thread"};
    cb_libraries.linked = dlsym(RTLD_NEXT, "MPI_Init") != NULL;
    for (size_t i = 0; !cb_libraries.linked && i < sizeof names / sizeof *names; i++)
        hide_from_dlsym(names[i]);
    dlerror(); /* The program must not find an error of ours. */
}
