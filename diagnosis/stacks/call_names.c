#include "diagnosis/stacks/call_names.h"

#include "diagnosis/stacks/modules.h"
#include "diagnosis/stacks/printable.h"
#include "diagnosis/stacks/spawn.h"

#include <dlfcn.h>
#include <inttypes.h>
#include <link.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* All ranks of a large job may be loading the same debug information from one file server. */
enum { NAMING_SECONDS = 30 };

static char *name_by_loader(char *call)
{
    char *name = NULL;
    size_t size;
    FILE *out = open_memstream(&name, &size);
    if (!out)
        return NULL;
    Dl_info found = {0};
    struct link_map *module = NULL;
    dladdr1(call, &found, (void **)&module, RTLD_DL_LINKMAP);
    if (found.dli_sname) {
        ls_write_printable(out, found.dli_sname);
        fputs(" (", out);
    }
    ls_write_printable(out, ls_module_at(call));
    fprintf(out, "+0x%" PRIxPTR "%s", (uintptr_t)call - (module ? module->l_addr : 0),
            found.dli_sname ? ")" : "");
    fclose(out);
    return name;
}

void ls_name_calls(void *const *return_addresses, int count, char **names)
{
    uint64_t *numbers = count > 0 ? calloc((size_t)count + 1, sizeof *numbers) : NULL;
    char *output = NULL;
    if (numbers) {
        numbers[0] = (uint64_t)getpid();
        for (int i = 0; i < count; i++)
            numbers[1 + i] = (uintptr_t)return_addresses[i] - 1;
        const char *cause;
        output = ls_run_reader("names", numbers, count + 1, NAMING_SECONDS, &cause);
    }
    char *rest = output;
    for (int i = 0; i < count; i++) {
        const char *line = strsep(&rest, "\n");
        names[i] =
            line && rest && *line ? strdup(line) : name_by_loader((char *)return_addresses[i] - 1);
    }
    free(output);
    free(numbers);
}
