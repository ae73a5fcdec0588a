#include "hybrid/setup/setup.h"

#include "hybrid/setup/exchange.h"
#include "hybrid/setup/text.h"
#include "shm_layer/rendezvous.h"
#include "shm_layer/topology/cache_line.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

/* Each stage does its local work and then one reduction, which is also a barrier. */
typedef enum {
    SHARING_KEY,
    ASKING,
    SERVING,
    FINDING_LEADERS,
    TAKING_MEMORY,
    FILLING_TABLES, /* among the leaders */
    AWAITING_TABLES,
    FINISHED
} stage;

/* Reduced by maximum. Only rank 0's key is not zero. */
typedef struct {
    ls_rendezvous_key key;
    uint32_t shm_error;
    uint32_t waiting;
} status;

struct ls_setup {
    ls_setup_arguments arguments;
    stage stage;
    int reductions;
    int turns;
    ls_exchange exchange;
    status status, scratch;
    ls_rendezvous rendezvous;
    ls_local_rank *own;
    unsigned char *leader_bits; /* and as many again, to receive into */
    ls_peers leaders;
    ls_placement *placement;
};

enum { TABLES_KEY = 0, MOST_TURNS = 200 };

/* Tells apart machines that all call themselves localhost. */
static uint32_t kernel;

/* At load, because later the program may have no descriptor to spare. */
__attribute__((constructor)) static void read_boot_id(void)
{
    char boot_id[40];
    int file = open("/proc/sys/kernel/random/boot_id", O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return;
    ssize_t length = read(file, boot_id, sizeof boot_id);
    if (length > 0)
        kernel = (uint32_t)ls_hash(LS_HASH_START, boot_id, (size_t)length);
    close(file);
}

/* The two channels take turns, so that no reduction can meet the next one's messages. */
static void reduce(ls_setup *setup, stage next, void *data, void *scratch, size_t bytes,
                   ls_combine *combine)
{
    bool among_leaders = next == FILLING_TABLES;
    int channel = among_leaders ? 0 : LS_CHANNEL_REDUCE + setup->reductions++ % 2;
    setup->stage = next;
    setup->exchange =
        ls_exchange_reduce(setup->arguments.transport, channel,
                           among_leaders ? &setup->leaders : NULL, data, scratch, bytes, combine);
}

static ls_outcome share_status(ls_setup *setup, stage next, int shm_error)
{
    if (!setup->status.shm_error)
        setup->status.shm_error = (uint32_t)shm_error;
    setup->status.waiting = setup->rendezvous.waiting;
    reduce(setup, next, &setup->status, &setup->scratch, sizeof(status), ls_combine_max);
    return LS_DONE;
}

static void describe_self(ls_setup *setup, ls_local_rank *own)
{
    int threads = setup->arguments.threads;
    setup->own = own;
    own->process = setup->arguments.process;
    own->rank = setup->placement->rank;
    own->pid = getpid();
    own->binding = ls_binding_of_caller();
    own->threads = threads < UINT16_MAX ? (uint16_t)threads : UINT16_MAX;
}

static int meet_node(ls_setup *setup, stage next)
{
    ls_region *region = &setup->placement->region;
    if (++setup->turns > MOST_TURNS)
        return ETIMEDOUT;
    int error =
        (next == ASKING ? ls_rendezvous_ask : ls_rendezvous_serve)(&setup->rendezvous, region);
    void *record = NULL;
    if (!error && region->mapped && !setup->own)
        error = ls_region_add_record(region, LS_LOCAL_RANK_BYTES, &record);
    if (record)
        describe_self(setup, record);
    return error;
}

static int by_rank(const void *left, const void *right)
{
    return (*(ls_local_rank *const *)left)->rank - (*(ls_local_rank *const *)right)->rank;
}

static bool list_locals(ls_setup *setup)
{
    ls_placement *placement = setup->placement;
    ls_region *region = &placement->region;
    int count = region->mapped ? ls_region_list_records(region, NULL, 0) : 1;
    free(placement->locals);
    placement->locals = count > 0 ? calloc((size_t)count, sizeof(ls_local_rank *)) : NULL;
    if (!placement->locals)
        return false;
    placement->local_count = count;
    if (region->mapped) {
        ls_region_list_records(region, (void **)placement->locals, count);
        qsort(placement->locals, (size_t)count, sizeof(ls_local_rank *), by_rank);
        return true;
    }
    free(placement->private_record);
    placement->locals[0] = placement->private_record = ls_allocate_lines(LS_LOCAL_RANK_BYTES);
    if (placement->private_record)
        describe_self(setup, placement->private_record);
    return placement->private_record != NULL;
}

static ls_outcome find_leaders(ls_setup *setup)
{
    ls_placement *placement = setup->placement;
    ls_rendezvous_close(&setup->rendezvous);
    setup->rendezvous.waiting = false;
    if (setup->status.shm_error) {
        placement->shm_error = (int)setup->status.shm_error;
        setup->status.shm_error = 0;
        ls_region_close(&placement->region);
    }
    size_t bytes = (size_t)placement->size / 8 + 1;
    setup->leader_bits = list_locals(setup) ? calloc(2, bytes) : NULL;
    if (!setup->leader_bits)
        return LS_OUT_OF_MEMORY;
    if (setup->arguments.with_contacts && placement->local_count < placement->size)
        setup->own->port = ls_contact_port();
    int leader = placement->locals[0]->rank;
    setup->leader_bits[leader / 8] = (unsigned char)(1U << leader % 8);
    reduce(setup, FINDING_LEADERS, setup->leader_bits, setup->leader_bits + bytes, bytes,
           ls_combine_or);
    return LS_DONE;
}

static bool list_leaders(ls_setup *setup)
{
    ls_placement *placement = setup->placement;
    placement->nodes = 0;
    for (int byte = 0; byte <= placement->size / 8; byte++)
        placement->nodes += __builtin_popcount(setup->leader_bits[byte]);
    free(setup->leaders.list);
    setup->leaders = (ls_peers){calloc((size_t)placement->nodes + 1, sizeof(int)), 0};
    for (int rank = 0; setup->leaders.list && rank < placement->size; rank++)
        if (setup->leader_bits[rank / 8] >> rank % 8 & 1)
            setup->leaders.list[setup->leaders.count++] = rank;
    free(setup->leader_bits);
    setup->leader_bits = NULL;
    placement->node = ls_peers_find(&setup->leaders, placement->locals[0]->rank);
    return setup->leaders.list != NULL;
}

static size_t table_bytes(const ls_setup *setup)
{
    const ls_placement *placement = setup->placement;
    size_t per_node =
        sizeof(ls_node_entry) + (setup->arguments.with_contacts ? sizeof(ls_contact) : 0);
    return ls_whole_lines((size_t)placement->size * sizeof(ls_rank_entry) +
                          (size_t)placement->nodes * per_node);
}

/* Twice the tables' size, so that the leader can receive into the second half. */
static int take_tables(ls_setup *setup)
{
    ls_placement *placement = setup->placement;
    ls_slot_request request = {
        .key = TABLES_KEY, .members = placement->local_count, .body_bytes = 2 * table_bytes(setup)};
    void *slot = NULL;
    int error = placement->region.mapped ? ls_region_join(&placement->region, &request, &slot) : 0;
    if (error)
        return error;
    free(placement->private_tables);
    placement->private_tables = slot ? NULL : calloc(1, request.body_bytes);
    placement->rank_table = slot ? ls_slot_body(slot) : placement->private_tables;
    if (!placement->rank_table)
        return ENOMEM;
    ls_contact *contacts = (ls_contact *)(placement->rank_table + placement->size);
    placement->contacts = setup->arguments.with_contacts ? contacts : NULL;
    placement->node_table =
        (ls_node_entry *)(contacts + (placement->contacts ? placement->nodes : 0));
    return 0;
}

static int take_memory(ls_setup *setup)
{
    /* Enough for any algorithm, and for a change of options. */
    const size_t bytes_per_rank = 16 * ls_line_bytes();
    ls_placement *placement = setup->placement;
    int error = placement->nodes > 1 ? take_tables(setup) : 0;
    if (!error && placement->region.mapped && setup->arguments.for_one_barrier)
        error = ls_region_fix_size(&placement->region,
                                   (size_t)(placement->local_count + 2) * bytes_per_rank);
    return error;
}

static void enter_own_node(ls_placement *placement)
{
    for (int i = 0; i < placement->local_count; i++) {
        ls_rank_entry *entry = &placement->rank_table[placement->locals[i]->rank];
        entry->node = placement->node;
        entry->port = placement->locals[i]->port;
    }
    placement->node_table[placement->node] = ls_placement_sum_node(placement, kernel);
    if (placement->contacts) {
        ls_contact *contact = &placement->contacts[placement->node];
        memcpy(contact->host, placement->host, sizeof contact->host);
        ls_contact_of_caller(contact, kernel);
    }
}

static ls_outcome fill_tables(ls_setup *setup)
{
    ls_placement *placement = setup->placement;
    if (setup->own != placement->locals[0])
        return share_status(setup, AWAITING_TABLES, 0);
    enter_own_node(placement);
    size_t bytes = table_bytes(setup);
    reduce(setup, FILLING_TABLES, placement->rank_table, (char *)placement->rank_table + bytes,
           bytes, ls_combine_or);
    return LS_DONE;
}

static ls_outcome conclude(ls_setup *setup)
{
    if (!ls_placement_count_cores(setup->placement, kernel))
        return LS_OUT_OF_MEMORY;
    setup->stage = FINISHED;
    return LS_DONE;
}

static void adopt_key(ls_setup *setup)
{
    ls_placement *placement = setup->placement;
    ls_rendezvous_key *key = &setup->rendezvous.key;
    *key = setup->status.key;
    key->name[0] ^= ls_hash(LS_HASH_START, setup->arguments.host, strlen(setup->arguments.host));
    memcpy(placement->secret, key->secret, sizeof placement->secret);
}

static ls_outcome begin_next_stage(ls_setup *setup)
{
    bool failed = setup->status.shm_error;
    switch (setup->stage) {
    case SHARING_KEY:
        adopt_key(setup);
        /* fall through */
    case SERVING:
        return failed ? find_leaders(setup) : share_status(setup, ASKING, meet_node(setup, ASKING));
    case ASKING:
        if (failed || !setup->status.waiting)
            return find_leaders(setup);
        return share_status(setup, SERVING, meet_node(setup, SERVING));
    case FINDING_LEADERS:
        if (!list_leaders(setup))
            return LS_OUT_OF_MEMORY;
        return share_status(setup, TAKING_MEMORY, take_memory(setup));
    case TAKING_MEMORY:
        if (failed)
            return setup->placement->shm_error ? LS_OUT_OF_MEMORY : find_leaders(setup);
        return setup->placement->nodes > 1 ? fill_tables(setup) : conclude(setup);
    case FILLING_TABLES:
        return share_status(setup, AWAITING_TABLES, 0);
    default:
        return conclude(setup);
    }
}

ls_setup *ls_setup_start(const ls_setup_arguments *arguments)
{
    ls_setup *setup = calloc(1, sizeof *setup);
    ls_placement *placement = setup ? calloc(1, sizeof *placement) : NULL;
    if (!placement) {
        free(setup);
        return NULL;
    }
    placement->references = 1;
    placement->rank = arguments->transport->rank;
    placement->size = arguments->transport->size;
    snprintf(placement->host, sizeof placement->host, "%s", arguments->host);
    setup->placement = placement;
    setup->arguments = *arguments;
    setup->arguments.host = placement->host;
    setup->rendezvous = (ls_rendezvous){.socket = -1, .waiting = placement->size > 1};
    ls_rendezvous_key *key = &setup->status.key;
    bool keyless = placement->rank == 0 && syscall(SYS_getrandom, key, sizeof *key, 0) < 0;
    share_status(setup, SHARING_KEY, keyless ? errno : 0);
    return setup;
}

ls_outcome ls_setup_poll(ls_setup *setup)
{
    while (setup->stage != FINISHED) {
        ls_outcome state = ls_exchange_poll(&setup->exchange);
        if (state == LS_DONE)
            state = begin_next_stage(setup);
        if (state != LS_DONE)
            return state;
    }
    return LS_DONE;
}

ls_placement *ls_setup_finish(ls_setup *setup)
{
    ls_placement *placement = setup->stage == FINISHED ? setup->placement : NULL;
    if (!placement)
        ls_placement_release(setup->placement);
    ls_rendezvous_close(&setup->rendezvous);
    free(setup->leader_bits);
    free(setup->leaders.list);
    free(setup);
    return placement;
}
