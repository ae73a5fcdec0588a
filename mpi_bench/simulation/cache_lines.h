/* What the library's accesses to shared memory cost, in a model of coherent caches.
 *
 * Moving a line takes a fixed time, for which the core waits. A store moves the line unless the
 * writer has the only copy, and a load unless the reader has a copy. Either first waits for the
 * stores to that line that came before it. Loads do not delay each other. */
#ifndef SIMULATION_CACHE_LINES_H
#define SIMULATION_CACHE_LINES_H

enum { MOST_SIMULATED_CORES = 64 };

/* Covers the files that are mapped from now on. Until then, memory takes no time. */
void cache_lines_enable(double transfer_time);

/* Call each just before the access itself. */
void cache_lines_load(const volatile void *address);
void cache_lines_store(const volatile void *address);

long cache_lines_transfers(void);

#endif
