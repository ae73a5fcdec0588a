#include "diagnosis/report/run_queue.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

int64_t ls_run_queue_time(void)
{
    char text[96] = "";
    int file = open("/proc/self/schedstat", O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return 0;
    const char *second = read(file, text, sizeof text - 1) > 0 ? strchr(text, ' ') : NULL;
    close(file);
    return second ? strtoll(second, NULL, 10) : 0;
}
