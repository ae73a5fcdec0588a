"""What a job on several hosts pays up to its first barrier."""

import re

from harness import EXEC, Case, main, mca, only_component, program, unsanitized

PROGRAM = program("programs/first_barrier")
# Open MPI's shared-memory transport sometimes fails to start under these settings, on stock too.
ASYNCHRONOUS = mca(async_mpi_init=1, pmix_base_async_modex=1, pmix_base_collect_data=0,
                   btl="self,tcp")


class Startup(Case):
    def check(self, hosts, *arguments, on_stock=False, options=()):
        for file in self.scratch.glob("started-*"):
            file.unlink()
        output = self.mpirun(hosts, *([] if on_stock else [EXEC]), PROGRAM, *arguments,
                             options=options,
                             env={"LOCKSTEP_TEST_ROUTE": "stock"} if on_stock else None)
        self.assertIn("passed", output)
        return output

    @only_component
    def test_init_opens_at_most_one_socket_more_than_stock(self):
        stock, ours = (dict(re.findall(r"rank (\d+) has (\d+) IP",
                                       self.check([2, 1, 2], "sockets", on_stock=on_stock)))
                       for on_stock in (True, False))
        self.assertEqual(len(ours), 5)
        for rank, count in ours.items():
            self.assertIn(int(count) - int(stock[rank]), (0, 1), (stock, ours))

    @only_component
    def test_asynchronous_init_waits_for_no_rank_on_another_host(self):
        self.check([1, 1, 1], "late_rank", 2, 2, "ranks=3 nodes=3", options=ASYNCHRONOUS)
        self.check([2, 2, 2], "late_rank", 5, 4, "nodes=3 levels=2 shm=tree", options=ASYNCHRONOUS)

    @unsanitized
    def test_a_first_barrier_takes_at_most_8_kib_of_stack(self):
        self.check([2, 2], "stack")

    def test_a_host_without_a_region_affects_only_its_own_communicators(self):
        limit = 'if [ "$(hostname)" = node02 ]; then ulimit -S -f 0; fi; exec "$@"'
        output = self.mpirun([2, 2, 2], "sh", "-c", limit, "sh", EXEC, PROGRAM,
                             "node_without_region", "2,3", "0,1,4,5", options=mca(btl="self,tcp"))
        self.assertIn("passed", output)
        self.assert_said_once("shared memory is not available", output)


if __name__ == "__main__":
    main()
