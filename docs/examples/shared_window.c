/* Heat spreads along a ring of ranks. The ranks of a node keep their cells in one shared window, so
 * each reads its neighbors' edge cells in place and waits for those two ranks alone. Only an edge
 * between nodes takes a message. */
#include <lockstep.h>

#include <stdio.h>

enum { CELLS = 8, STEPS = 100, LEFT = 0, RIGHT = 1 };

/* A step reads one copy and writes the other. After the barrier, the neighbors have both written
 * the copy that we read and finished reading the one that we write. */
typedef struct {
    double heat[2][CELLS];
} segment;

/* Returns the segment of that rank of the ring, or NULL if the rank is on another node. */
static const segment *segment_of(int rank, MPI_Comm ring, MPI_Win window)
{
    MPI_Group ring_group, node_group;
    MPI_Comm_group(ring, &ring_group);
    MPI_Win_get_group(window, &node_group);
    int node_rank, unit;
    MPI_Group_translate_ranks(ring_group, 1, &rank, node_group, &node_rank);
    MPI_Group_free(&ring_group);
    MPI_Group_free(&node_group);
    MPI_Aint bytes;
    segment *found = NULL;
    if (node_rank != MPI_UNDEFINED)
        MPI_Win_shared_query(window, node_rank, &bytes, &unit, &found);
    return found;
}

static void check(int error)
{
    if (error) {
        fprintf(stderr, "%s\n", lockstep_strerror(error));
        MPI_Abort(MPI_COMM_WORLD, 1);
    }
}

static void spread(segment *own, MPI_Comm ring, MPI_Win window)
{
    int ranks[2];
    MPI_Cart_shift(ring, 0, 1, &ranks[LEFT], &ranks[RIGHT]);
    const segment *left = segment_of(ranks[LEFT], ring, window);
    const segment *right = segment_of(ranks[RIGHT], ring, window);
    int far_left = left ? MPI_PROC_NULL : ranks[LEFT];
    int far_right = right ? MPI_PROC_NULL : ranks[RIGHT];

    lockstep_barrier *barrier;
    check(lockstep_neighbor_create(ring, 1, NULL, &barrier));
    for (int step = 0; step < STEPS; step++) {
        /* The MPI standard asks for MPI_Win_sync on both sides of any barrier over a window. */
        MPI_Win_sync(window);
        check(lockstep_wait(barrier, 0));
        MPI_Win_sync(window);

        double *old = own->heat[step % 2], *next = own->heat[(step + 1) % 2];
        double edges[] = {left ? left->heat[step % 2][CELLS - 1] : 0,
                          right ? right->heat[step % 2][0] : 0};
        MPI_Sendrecv(&old[0], 1, MPI_DOUBLE, far_left, 0, &edges[RIGHT], 1, MPI_DOUBLE, far_right,
                     0, ring, MPI_STATUS_IGNORE);
        MPI_Sendrecv(&old[CELLS - 1], 1, MPI_DOUBLE, far_right, 0, &edges[LEFT], 1, MPI_DOUBLE,
                     far_left, 0, ring, MPI_STATUS_IGNORE);
        for (int i = 0; i < CELLS; i++) {
            double before = i > 0 ? old[i - 1] : edges[LEFT];
            double after = i < CELLS - 1 ? old[i + 1] : edges[RIGHT];
            next[i] = (before + old[i] + after) / 3;
        }
    }
    check(lockstep_free(&barrier));
}

int main(int argc, char **argv)
{
    int ranks, rank;
    MPI_Comm ring, node;
    MPI_Init(&argc, &argv);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    MPI_Cart_create(MPI_COMM_WORLD, 1, &ranks, (int[]){1}, 0, &ring);
    MPI_Comm_rank(ring, &rank);
    MPI_Comm_split_type(ring, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);

    segment *own;
    MPI_Win window;
    MPI_Win_allocate_shared(sizeof *own, 1, MPI_INFO_NULL, node, &own, &window);
    MPI_Win_lock_all(MPI_MODE_NOCHECK, window);
    *own = (segment){.heat[0][0] = rank == 0 ? 1000 : 0};
    spread(own, ring, window);
    if (rank == 0)
        printf("heat at the source %.12f\n", own->heat[STEPS % 2][0]);
    MPI_Win_unlock_all(window);

    MPI_Win_free(&window);
    MPI_Comm_free(&node);
    MPI_Comm_free(&ring);
    return MPI_Finalize();
}
