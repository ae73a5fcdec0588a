/* A program without an MPI that opens modules, as Python does. Each pair of arguments is a step:
 *
 *   probe -        prints whether dlsym finds an MPI
 *   local FILE     opens a module in a scope of its own
 *   global FILE    opens it in the global scope
 *   deep FILE      opens it with RTLD_DEEPBIND
 *   call NAME      calls that function of the first module that has it */
#include <dlfcn.h>
#include <stdio.h>
#include <string.h>

enum { MOST_MODULES = 8 };

static void *modules[MOST_MODULES];
static int module_count;

static int open_module(const char *how, const char *file)
{
    int scope = strcmp(how, "global") == 0 ? RTLD_GLOBAL
                : strcmp(how, "deep") == 0 ? RTLD_DEEPBIND
                                           : RTLD_LOCAL;
    void *module = dlopen(file, RTLD_NOW | scope);
    if (!module || module_count == MOST_MODULES)
        return printf("cannot open %s\n", file);
    modules[module_count++] = module;
    return 0;
}

static int call(const char *name)
{
    for (int i = 0; i < module_count; i++) {
        int (*function)(void) = (int (*)(void))dlsym(modules[i], name);
        if (function)
            return function();
    }
    return printf("no module has %s\n", name);
}

static int probe(void)
{
    int found = dlsym(RTLD_DEFAULT, "MPI_Init") || dlsym(RTLD_DEFAULT, "PMPI_Init_thread");
    return puts(found ? "an MPI is loaded" : "no MPI yet") < 0;
}

int main(int argc, char **argv)
{
    setvbuf(stdout, NULL, _IOLBF, 0);
    for (int i = 1; i + 1 < argc; i += 2) {
        int failed = strcmp(argv[i], "probe") == 0  ? probe()
                     : strcmp(argv[i], "call") == 0 ? call(argv[i + 1])
                                                    : open_module(argv[i], argv[i + 1]);
        if (failed)
            return 1;
    }
    return 0;
}
