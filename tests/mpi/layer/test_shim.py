"""How the shim behaves among a process's libraries, and what is said when it is passed by."""

import re
import unittest

from harness import BUILD, EXEC, SANITIZED, Case, main, needs_diagnosis, program

OPENER = program("layer/opener")
MPI, STUBS, SECOND, TOOL = (program(f"layer/lib{name}.so") for name in
                            ("mpi_module", "stubs_module", "second_mpi", "next_tool"))
JOB = ["call", "start", "call", "meet", "call", "finish"]
USE_STUBS = ["call", "use_stubs"]
STUBS_RAN = "the stubs gave 7 and 42"
NEVER_SAW = "lockstep-exec: Lockstep never saw the program's MPI"


@unittest.skipIf(SANITIZED, "the sanitizers replace dlopen and refuse RTLD_DEEPBIND")
class Libraries(Case):
    @needs_diagnosis
    def test_no_mpi_is_found_before_one_is_loaded(self):
        output = self.mpirun(2, EXEC, "--timeout", "1m", OPENER, "probe", "-", "local", MPI, *JOB)
        self.assertEqual(sorted(output.splitlines()), ["met by Lockstep", *["no MPI yet"] * 2])

    def test_dlsym_finds_the_layer_in_a_program_that_is_linked_to_its_mpi(self):
        output = self.mpirun(2, "env", f"LD_PRELOAD={TOOL}", EXEC, program("layer/interposition"),
                             "bindings")
        self.assertIn("passed", output)
        self.assertEqual(output.count("the tool saw the start"), 2)

    def test_serial_stubs_beside_the_mpi(self):
        output = self.mpirun(2, EXEC, OPENER, "local", STUBS, *USE_STUBS, "local", MPI,
                             "call", "start", *USE_STUBS, *JOB[2:])
        self.assertEqual(sorted(output.splitlines()), ["met by Lockstep", *[STUBS_RAN] * 4])

    def test_two_mpis_each_keep_their_calls(self):
        for first, second in ((MPI, SECOND), (SECOND, MPI)):
            output = self.mpirun(2, EXEC, "--timeout", "1m", OPENER, "local", first, "local",
                                 second, *USE_STUBS, *JOB)
            self.assert_said_once("this process has two MPIs", output)
            self.assertEqual(sorted(output.splitlines())[1:], ["met by stock", *[STUBS_RAN] * 2])

    @needs_diagnosis
    def test_a_program_that_passes_the_layer_by_runs_on_stock_with_a_warning(self):
        for steps in (["deep", MPI, *JOB], ["global", MPI, "call", "start_by_dlsym", *JOB[2:]]):
            output = self.mpirun(2, EXEC, "--report", "-", OPENER, *steps)
            self.assertIn("met by stock", output)
            self.assert_said_once(f"{NEVER_SAW}, so there is no report", output)


class Shim(Case):
    @needs_diagnosis
    def test_a_job_that_hangs_unseen_is_warned_while_it_runs(self):
        job = self.start([*self.launcher(2), EXEC, "--timeout", "10ms", "sleep", "600"])
        output = self.await_output(job, "has not seen the program's MPI yet")
        self.assertIsNone(job.poll())
        self.assert_said_once("lockstep-exec:", output)

    @needs_diagnosis
    def test_the_warning_comes_only_where_it_is_due(self):
        """A variable stands in for the launcher. The pipe stays open until the monitor is gone."""
        def output_of(rank, *words):
            return self.run_command("sh", "-c", '"$@" 2>&1 | cat', "sh", EXEC, *words,
                                    env={"PMIX_RANK": rank})
        self.assertIn(NEVER_SAW, output_of("0", "--timeout", 1, program("layer/serial")))
        self.assertEqual(output_of("1", "--timeout", 1, "true"), "")
        self.assertEqual(output_of("0", "true"), "")
        self.assertEqual(output_of("0", "--timeout", 1, "--priority", -1, "true"), "")
        self.assertNotIn(NEVER_SAW, output_of("0", "--timeout", 1, "absent"))

    def test_it_binds_nothing_at_first_use(self):
        """The dynamic linker would take kilobytes of the stack of the first barrier's caller."""
        headers = self.run_command("readelf", "--dynamic", BUILD / "lib/liblockstep_preload.so")
        self.assertRegex(headers, r"FLAGS.*NOW")
        output = self.mpirun(2, EXEC, "env", "LD_DEBUG=reloc", program("layer/interposition"),
                             "bindings")
        self.assertEqual(set(re.findall(r"processing: \S*lockstep_layer.so(.*)", output)), {""})


if __name__ == "__main__":
    main()
