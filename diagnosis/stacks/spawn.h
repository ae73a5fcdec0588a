/* Runs the stack reader from inside a program that must not notice it.
 *
 * The program gets no SIGCHLD, and its wait() finds no child. Its address space is not copied, and
 * its fork handlers do not run. The reader gets none of its descriptors, and of its environment
 * only LD_LIBRARY_PATH: so nothing is preloaded, and libdw knows of no server to download from.
 *
 * Under Yama, only an ancestor may trace a process, unless that process has allowed more with
 * PR_SET_PTRACER. Open MPI and UCX allow everyone. The value cannot be read and a second one would
 * replace theirs, so we never set it, and the reader says if it is refused. */
#ifndef LS_SPAWN_H
#define LS_SPAWN_H

#include <stdint.h>

/* Runs `lockstep-stacks MODE NUMBER...`. Returns what it printed within the time limit, which the
 * caller frees, or NULL. Sets `cause` to what explains any missing output. */
char *ls_run_reader(const char *mode, const uint64_t *numbers, int count, int seconds,
                    const char **cause);

#endif
