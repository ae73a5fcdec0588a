/* The hosts that are asked, from a hostfile or from Slurm's list of nodes. */
#ifndef LS_WHERE_HOSTS_H
#define LS_WHERE_HOSTS_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    char *name;    /* may start with "USER@" */
    char *failure; /* why it gave no answer, or NULL */
} host;

typedef struct {
    host *hosts; /* sorted by name, each once */
    size_t count;
} host_list;

/* Adds names such as "login,node[01-04,07]". Returns false if one is no host name. */
bool add_hosts(host_list *list, const char *names);

/* Takes the first word of each line, in Open MPI's or Hydra's form. Prints why if it fails. */
bool read_hostfile(host_list *list, const char *path);

#endif
