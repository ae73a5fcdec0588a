/* Where a job's ranks are. It is learned once, and its tables lie once per node in the node's
 * region. A communicator that reaches beyond the job, and each of the library's barriers, has a
 * placement of its own. */
#ifndef LS_PLACEMENT_H
#define LS_PLACEMENT_H

#include "hybrid/setup/contact.h"
#include "shm_layer/episode.h"
#include "shm_layer/region.h"
#include "shm_layer/topology/binding.h"
#include "shm_layer/topology/shape.h"

/* What a rank tells the others of its node. It is followed by the rank's mailbox. */
typedef struct {
    uint64_t process; /* as the front counts sends; 0 if it does not */
    int32_t rank;
    int32_t pid;
    ls_binding binding;
    uint16_t threads;
    uint16_t port;
    ls_locality locality;
    ls_word localities_state; /* in the leader's record only */
    atomic_bool is_finalizing;
} ls_local_rank;

/* Room for the search for absent ranks. */
enum { LS_MAILBOX_BYTES = 768, LS_LOCAL_RANK_BYTES = 128 + LS_MAILBOX_BYTES };

static inline void *ls_mailbox_of(ls_local_rank *local)
{
    return (char *)local + LS_LOCAL_RANK_BYTES - LS_MAILBOX_BYTES;
}

typedef struct {
    int32_t node;
    uint16_t port;
} ls_rank_entry;

typedef struct {
    uint32_t kernel;
    int32_t threads;
    uint16_t first_cpu, last_cpu;
} ls_node_entry;

typedef struct {
    atomic_int references;
    int rank;
    int size;
    int node; /* nodes are numbered in the order of their leaders, their lowest ranks */
    int nodes;
    int shm_error; /* the errno value that made every rank a node of its own, or 0 */
    uint64_t secret[2];
    char host[LS_HOST_SIZE];

    ls_region region;       /* open if the node has several ranks */
    ls_local_rank **locals; /* by rising rank */
    int local_count;
    int local_threads;
    bool oversubscribed;  /* some binding on our node has more threads than CPUs */
    bool cores_short;     /* all ranks are on one machine, and outnumber its CPUs */
    bool bindings_differ; /* no two ranks on our node have the same binding */

    /* NULL on one node. */
    ls_rank_entry *rank_table;
    ls_node_entry *node_table;
    ls_contact *contacts; /* by node; also NULL unless asked for */

    void *private_record; /* these two stand in for the region */
    void *private_tables;
} ls_placement;

static inline int ls_node_of(const ls_placement *placement, int rank)
{
    return placement->rank_table ? placement->rank_table[rank].node : 0;
}

/* NULL for a rank on another node. */
ls_local_rank *ls_placement_local(const ls_placement *placement, int rank);

const char *ls_placement_host_of(const ls_placement *placement, int rank);

/* What the leader enters in the node table. */
ls_node_entry ls_placement_sum_node(const ls_placement *placement, uint32_t kernel);

/* Works out whether cores are short, once the tables are complete. False when out of memory. */
bool ls_placement_count_cores(ls_placement *placement, uint32_t kernel);

/* Fills in the locals' localities. The first rank of the node that needs them does it for all. */
void ls_placement_find_localities(ls_placement *placement);

ls_placement *ls_placement_retain(ls_placement *placement);
void ls_placement_release(ls_placement *placement);

#endif
