"""The barrier's guarantee in each form, on one node."""

import unittest

from harness import (OPEN_MPI, PML, Case, main, mca, only_component, only_ob1, only_open_mpi, ours,
                     unsanitized)


class Blocking(Case):
    def test_every_algorithm_and_transport_at_many_sizes(self):
        self.scenario(9, "blocking", "algorithms", 2, 3, 4, 5, 7, 8, 9)

    def test_on_cores_of_their_own(self):
        self.scenario(2, "blocking", "algorithms", 2)

    def test_the_checker_catches_broken_barriers(self):
        self.scenario(4, "blocking", "broken")

    def test_intercommunicators_go_to_stock(self):
        self.scenario(4, "blocking", "intercommunicator")

    def test_shared_memory_from_the_first_barrier(self):
        self.scenario(3, "blocking", "first_barrier", options=ours(warmup=32))

    @only_ob1
    @only_component
    @unsanitized
    @unittest.skipUnless(OPEN_MPI.startswith("4"), "it is slow to launch, so one MPI is enough")
    def test_more_than_128_ranks_on_a_node(self):
        self.scenario(130, "blocking", "world", "ranks=130 nodes=1 levels=1 shm=tree")

    @only_open_mpi
    def test_a_tree_that_follows_the_topology(self):
        synthetic = ["-x", "HWLOC_SYNTHETIC=pack:2 l3:1 core:1 pu:1"]
        self.scenario(7, "blocking", "world", "shm=tree/2", options=[
            "--bind-to", "core:overload-allowed", "--map-by", "core", *synthetic, *ours(radix=2)])


@only_component
class Nonblocking(Case):
    def test_every_algorithm_and_transport(self):
        self.scenario(5, "nonblocking", "each_algorithm")

    def test_starts_never_block(self):
        self.scenario(3, "nonblocking", "starts_never_block")

    def test_mixed_with_other_collectives(self):
        self.scenario(5, "nonblocking", "mixed_with_other_collectives")

    def test_persistent_requests_start_in_any_order(self):
        self.scenario(4, "nonblocking", "persistent_in_any_order")

    def test_completes_while_a_rank_computes(self):
        self.scenario(5, "nonblocking", "completes_while_a_rank_computes")

    def test_init_while_a_duplication_is_pending(self):
        for ranks in (2, 4):
            self.scenario(ranks, "nonblocking", "init_during_idup")

    @only_ob1
    def test_only_waits_drive_progress(self):
        self.scenario(3, "nonblocking", "only_waits_drive_progress")

    def test_one_poll_is_enough(self):
        self.scenario(5, "nonblocking", "one_poll_is_enough")

    def test_a_bad_key_fails_a_persistent_barrier(self):
        self.assert_said_once('"1". Valid', self.scenario(3, "nonblocking", "bad_key_fails_init"))


class RandomMix(Case):
    def test_seeds(self):
        # Other transports do not promise that a probe after the barrier finds a message.
        promise = ["probes"] if OPEN_MPI and PML == "ob1" else []
        for ranks, seed in ((2, 1), (5, 2), (7, 3)):
            with self.subTest(seed=seed):
                self.scenario(ranks, "random_mix", "mix", seed, 2000, *promise)

    @only_ob1
    def test_over_tcp(self):
        self.scenario(4, "random_mix", "mix", 4, 1000, options=mca(btl="self,tcp"))

    def test_in_two_threads(self):
        self.scenario(3, "random_mix", "threads", 5, 400)

    @unittest.skipIf(OPEN_MPI.startswith("4"), "needs MPI Sessions")
    def test_in_a_session(self):
        self.scenario(3, "random_mix", "session", 6, 1000)

    def test_the_checker_catches_broken_barriers(self):
        self.scenario(3, "random_mix", "broken_barriers", 7, 300)


if __name__ == "__main__":
    main()
