"""The component among the rest of MPI."""

import os
import unittest

from harness import (EXEC, HAS_DIAGNOSIS, OPEN_MPI, ROUTE, Case, main, mca, only_component,
                     only_ob1, ours, program, unsanitized)

MPI4PY = os.environ.get("LOCKSTEP_TEST_MPI4PY") if OPEN_MPI else None
MPI4PY_PROGRAM = """
from mpi4py import MPI
request = MPI.COMM_WORLD.Ibarrier()
MPI.COMM_WORLD.barrier()
request.Wait()
print("plan:", MPI.COMM_WORLD.Get_info()["coll_barrier_plan"])
"""
UNBOUND = ["--bind-to", "none"]


class Features(Case):
    def test_concurrent_barriers_in_threads(self):
        self.scenario(3, "features", "threads")
        self.scenario(2, "features", "threads", options=UNBOUND)

    def test_idup_and_disconnect(self):
        self.scenario(4, "features", "idup")

    @only_ob1
    def test_spawn_and_merge(self):
        output = self.scenario(2, "features", "spawn", EXEC, self.log,
                               options=mca(btl="self,tcp"))
        self.assertEqual(output.count("missing: rank 3 ("), ROUTE == "component" and HAS_DIAGNOSIS,
                         output)

    @only_ob1
    def test_spawn_of_children_without_the_component(self):
        self.scenario(2, "features", "spawn_without_component", "env", options=mca(btl="self,tcp"))

    @only_ob1
    @only_component
    def test_finalize_after_spawn_with_a_timeout(self):
        output = self.scenario(2, "features", "finalize_after_spawn", EXEC,
                               options=mca(btl="self,tcp") + ours(timeout=60))
        self.assertNotIn("outranks", output)

    def test_fences(self):
        self.scenario(3, "features", "fences")

    def test_files(self):
        self.scenario(3, "features", "files", self.scratch / "data")

    def test_barrier_in_a_callback_during_finalize(self):
        output = self.scenario(3, "features", "finalize_callback", options=ours(report="-"))
        self.assertIn("barrier ran in MPI_Finalize", output)
        if HAS_DIAGNOSIS:
            self.assertRegex(output, "episodes +73")

    def test_messages_may_overtake(self):
        self.scenario(5, "features", "overtaking_allowed")

    @only_ob1
    @only_component
    @unittest.skipIf(OPEN_MPI.startswith("6"), "both crash in Open MPI 6.0.0rc2, on stock too")
    def test_stacked_with_sync_and_monitoring(self):
        sync = mca(coll_sync_barrier_before=3, coll_sync_barrier_after=5)
        for options in (sync, sync + mca(coll_sync_priority=100),
                        mca(pml_monitoring_enable=1, pml="ob1,monitoring")):
            with self.subTest(options=options):
                self.scenario(4, "features", "stacked", options=options)

    @unsanitized
    @unittest.skipUnless(program("fortran").exists(), "needs Fortran")
    def test_fortran(self):
        self.assertIn("passed ranks=3", self.mpirun(3, EXEC, program("fortran")))

    @unsanitized
    @unittest.skipUnless(MPI4PY, "needs mpi4py")
    def test_mpi4py(self):
        output = self.mpirun(2, EXEC, MPI4PY, "-c", MPI4PY_PROGRAM)
        self.assertEqual(output.count("shm=tree"), 2)

    @unittest.skipIf(OPEN_MPI.startswith("4"), "needs Sessions")
    def test_sessions(self):
        output = self.mpirun(3, EXEC, program("sessions"), self.log)
        self.assertIn("passed sessions", output)
        self.assertEqual(output.count("missing: rank 1 ("), HAS_DIAGNOSIS, output)

    @unittest.skipUnless(OPEN_MPI[:1] in ("5", "6"), "needs Open MPI 5")
    def test_steps_aside_for_fault_tolerance(self):
        output = self.mpirun(2, EXEC, program("features"), "fault_tolerance", succeeds=None,
                             options=["--with-ft", "ulfm", *ours(verbose=1)])
        self.assert_said_once("fault tolerance is on", output)
        self.assertIn("both errors came", output)


if __name__ == "__main__":
    main()
