/* Every put from before shmem_barrier_all must have arrived after it. Each process is late in turn.
 */
#include <shmem.h>

#include <stdio.h>
#include <unistd.h>

int main(void)
{
    static int inboxes[2];
    shmem_init();
    int self = shmem_my_pe(), count = shmem_n_pes();
    for (int round = 1; round <= 200; round++) {
        if (round == self + 1)
            usleep(20000);
        shmem_int_p(&inboxes[round % 2], round, (self + 1) % count);
        shmem_barrier_all();
        if (*(volatile int *)&inboxes[round % 2] != round)
            shmem_global_exit(1);
    }
    shmem_finalize();
    puts("passed");
    return 0;
}
