/* The dynamic linker's list of libraries to preload. */
#ifndef CB_PRELOAD_LIST_H
#define CB_PRELOAD_LIST_H

/* Puts the library last, under any profiling tool. Returns 0 or an errno value. */
int cb_append_to_preload_list(const char *library);

#endif
