/* Preloaded into the reader. FAULT=refuse makes tracing fail, as a container's policy does, and
 * FAULT=die kills the reader while it holds a thread. */
#include <errno.h>
#include <signal.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ptrace.h>
#include <sys/syscall.h>
#include <unistd.h>

/* NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name): glibc's is reserved */
long ptrace(enum __ptrace_request request, ...)
{
    va_list arguments;
    va_start(arguments, request);
    pid_t tid = va_arg(arguments, pid_t);
    void *address = va_arg(arguments, void *), *data = va_arg(arguments, void *);
    va_end(arguments);
    const char *fault = getenv("FAULT");
    if (fault && strcmp(fault, "refuse") == 0) {
        errno = EPERM;
        return -1;
    }
    if (request == PTRACE_DETACH)
        raise(SIGKILL);
    return syscall(SYS_ptrace, request, tid, address, data);
}
