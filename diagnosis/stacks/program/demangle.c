#include "diagnosis/stacks/program/demangle.h"

#include <dlfcn.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef char *demangler(const char *symbol, char *buffer, size_t *size, int *status);

/* The C++ runtime is loaded only for a C++ program, so the reader also runs where there is none. */
static demangler *find_demangler(void)
{
    static void *runtime;
    if (!runtime)
        runtime = dlopen("libstdc++.so.6", RTLD_LAZY);
    if (!runtime)
        runtime = dlopen("libc++abi.so.1", RTLD_LAZY);
    return runtime ? (demangler *)dlsym(runtime, "__cxa_demangle") : NULL;
}

/* The parameters are in the last pair of parentheses. Earlier pairs belong to the name, as in
 * "(anonymous namespace)::Step::operator()(int) const". */
static void cut_parameters(char *name)
{
    int depth = 0;
    for (char *letter = strrchr(name, ')'); letter && letter > name; letter--) {
        depth += (*letter == ')') - (*letter == '(');
        if (depth == 0) {
            *letter = '\0';
            return;
        }
    }
}

/* A template function's name starts with its return type, up to a space outside all brackets. */
static void cut_return_type(char *name)
{
    const char *start = name, *end = strstr(name, "operator");
    int depth = 0;
    for (const char *letter = name; *letter && letter != end; letter++) {
        depth += (strchr("<({[", *letter) != NULL) - (strchr(">)}]", *letter) != NULL);
        bool qualifies_enclosing_function = letter > name && letter[-1] == ')';
        if (*letter == ' ' && depth == 0 && !qualifies_enclosing_function)
            start = letter + 1;
    }
    memmove(name, start, strlen(start) + 1);
}

static char *demangle_cxx(const char *symbol)
{
    demangler *demangle = find_demangler();
    int status;
    char *name = demangle ? demangle(symbol, NULL, NULL, &status) : NULL;
    if (name) {
        cut_parameters(name);
        cut_return_type(name);
    }
    return name;
}

/* Matches PREFIX module INFIX procedure SUFFIX. */
static char *demangle_fortran(const char *symbol, const char *prefix, const char *infix,
                              const char *suffix)
{
    if (strncmp(symbol, prefix, strlen(prefix)) != 0)
        return NULL;
    const char *module = symbol + strlen(prefix), *module_end = strstr(module, infix);
    if (!module_end)
        return NULL;
    const char *procedure = module_end + strlen(infix);
    int length = (int)strlen(procedure) - (int)strlen(suffix);
    char *name;
    if (length <= 0 || strcmp(procedure + length, suffix) != 0 ||
        asprintf(&name, "%.*s::%.*s", (int)(module_end - module), module, length, procedure) < 0)
        return NULL;
    return name;
}

char *ls_demangle(const char *symbol)
{
    /* A compiler's copies of a function have endings such as ".constprop.0". */
    char *bare = strndup(symbol, strcspn(symbol, ".@"));
    if (!bare)
        return NULL;
    char *name = strncmp(bare, "_Z", 2) == 0 ? demangle_cxx(bare) : NULL;
    if (!name)
        name = demangle_fortran(bare, "__", "_MOD_", ""); /* GNU */
    if (!name)
        name = demangle_fortran(bare, "_QM", "P", ""); /* LLVM */
    if (!name)
        name = demangle_fortran(bare, "", "_mp_", "_"); /* Intel */
    free(bare);
    return name;
}
