"""How Open MPI loads the component, and when the component steps aside."""

import os
import re
import shutil

from harness import BUILD, EXEC, HAS_DIAGNOSIS, SANITIZED, SOURCE, Case, main, mca, ours, program

WORLD = [program("blocking"), "world", "ranks="]
PATH_VARIABLE = "OMPI_MCA_mca_base_component_path"
LAYER_VARIABLES = {"LD_PRELOAD", "ASAN_OPTIONS"}
COMPONENT = "lib/openmpi/mca_coll_barrier.so"


class Loading(Case):
    def on_path(self, folder):
        return ["env", f"{PATH_VARIABLE}={folder}:SYSTEM_DEFAULT"]

    def test_the_coll_list_selects_it(self):
        output = self.mpirun(2, *self.on_path(BUILD / "lib/openmpi"), *WORLD,
                             options=mca(coll="barrier,tuned,libnbc,basic,inter,self"))
        self.assertIn("passed", output)

    def test_a_component_for_another_build_steps_aside(self):
        for build, difference in (("OTHER_RELEASE", ".99"), ("SNAPSHOT", "rc99 but loaded by Open"),
                                  ("OTHER_REVISION", "revision vendor-99"),
                                  ("DEBUG_BUILD", "(opal_object_t has"),
                                  ("DIRECT_CALL", "calls its PML directly")):
            output = self.mpirun(2, *self.on_path(BUILD / "tests/mpi" / build), *WORLD,
                                 succeeds=False)
            self.assert_said_once("so it steps aside", output)
            self.assertIn(difference, output)
            self.assertIn("lockstep-exec --via preload", output)
            self.assertIn("no plan", output)

    def test_says_who_outranks_it(self):
        ahead = mca(coll_tuned_priority=95)
        for options, keys in ((ours(timeout="1h", report="-"), ""), ([], "timeout=1m")):
            output = self.scenario(2, "blocking", "outranked", keys, options=ahead + options)
            self.assert_said_once("the tuned component outranks Lockstep", output)
            self.assertEqual("The tuned component served MPI_Barrier" in output,
                             HAS_DIAGNOSIS and not keys)
            self.assertNotIn("No barrier", output)
        self.assertNotIn("outranks", self.scenario(2, "blocking", "outranked", "", options=ahead))

    def test_exec_keeps_the_users_entries(self):
        for name in ("mine", "filed", ".openmpi"):
            (self.scratch / name).mkdir()
        (self.scratch / ".openmpi/mca-params.conf").write_text(
            f"mca_base_component_path = {self.scratch}/filed\r\n")
        output = self.run_command(EXEC, "printenv", PATH_VARIABLE, env={
            "HOME": str(self.scratch), PATH_VARIABLE: f"/absent:{self.scratch}/mine"})
        self.assertEqual(output.strip().split(":"), [
            str((BUILD / "lib/openmpi").resolve()), f"{self.scratch}/mine",
            f"{self.scratch}/filed", "SYSTEM_DEFAULT", "USER_DEFAULT"])

    def variables_set_by(self, command, **variables):
        """Returns the names that lockstep-exec adds to the environment or changes there."""
        before, after = (set(self.run_command(*words, "env", "-0", env=variables).split("\0"))
                         for words in ([], command))
        return {entry.partition("=")[0] for entry in after - before}

    def test_exec_sets_up_one_route_only(self):
        self.assertEqual(self.variables_set_by([EXEC]), {PATH_VARIABLE})
        self.assertEqual(self.variables_set_by([EXEC], LOCKSTEP_VIA="preload"), LAYER_VARIABLES)
        self.assertEqual(self.variables_set_by([EXEC], HYDI_CONTROL_FD="99"), LAYER_VARIABLES)

    def install_with(self, component):
        """Returns a copy of lockstep-exec that finds this file as its component."""
        prefix = self.scratch / "prefix"
        for name in ("bin/lockstep-exec", "libexec/lockstep/lockstep-check",
                     "lib/liblockstep_preload.so", "lib/lockstep/lockstep_layer.so", COMPONENT):
            (prefix / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(component if name == COMPONENT else BUILD / name, prefix / name)
        return prefix / "bin/lockstep-exec"

    def test_the_layer_takes_over_after_an_upgrade_of_open_mpi(self):
        for unusable in (SOURCE / "README.md", program("DEBUG_BUILD/mca_coll_barrier.so"),
                         program("OTHER_RELEASE/mca_coll_barrier.so")):
            copy = self.install_with(unusable)
            self.assertEqual(self.variables_set_by([copy]), LAYER_VARIABLES)
        self.assertEqual(self.mpirun(2, copy, *WORLD, env={"LOCKSTEP_TEST_ROUTE": "preload"}),
                         "passed world\n")

    def test_a_timeout_that_the_component_never_gets_is_reported(self):
        output = self.mpirun(2, EXEC, "--timeout", "1m", "env", "-u", PATH_VARIABLE,
                             program("layer/opener"), "global", program("layer/libmpi_module.so"),
                             "call", "start", "call", "meet", "call", "finish")
        self.assertIn("met by stock", output)
        self.assert_said_once("never saw the program's MPI, so there is no timeout", output)
        self.assertEqual(self.mpirun(2, EXEC, "--timeout", "1m", *WORLD), "passed world\n")

    def test_the_layer_serves_where_the_component_does_not_fit(self):
        output = self.mpirun(2, *self.on_path(BUILD / "tests/mpi/OTHER_RELEASE"),
                             f"LD_PRELOAD={BUILD}/lib/liblockstep_preload.so",
                             "ASAN_OPTIONS=verify_asan_link_order=0:detect_leaks=0", *WORLD,
                             env={"LOCKSTEP_TEST_ROUTE": "preload"})
        self.assertEqual(output, "passed world\n")

    def test_an_installed_component_gives_way_when_the_layer_is_asked_for(self):
        output = self.mpirun(2, *self.on_path(BUILD / "lib/openmpi"), EXEC, "--via", "preload",
                             *WORLD, options=ours(verbose=1),
                             env={"LOCKSTEP_TEST_ROUTE": "preload"})
        self.assert_said_once("via=", output)

    def test_ranks_that_differ_get_an_error(self):
        for prefix, message in (("", "runs without the component"),
                                ('"$0" --via preload', "runs without the component"),
                                ('LOCKSTEP_PRIORITY=5 "$0"', "disagree on coll_barrier_priority")):
            self.assertIn(message, self.with_odd_rank(3, 2, prefix, *WORLD, succeeds=False))

    def test_a_coll_list_without_other_providers_gets_an_error(self):
        output = self.mpirun(3, EXEC, *WORLD, options=mca(coll="barrier"), succeeds=False)
        self.assert_said_once("barrier,tuned,libnbc,basic,inter,self", output)

    def test_check_says_who_outranks_it(self):
        for options, reason in ((mca(coll_tuned_priority=95), "the tuned component serves"),
                                (ours(priority=5), "coll_barrier_priority is 5")):
            self.assertIn(reason, self.mpirun(2, EXEC, "--check", options=options, succeeds=False))

    def test_ompi_info_lists_what_help_lists(self):
        if SANITIZED:
            self.skipTest("ompi_info cannot load a sanitized component")
        listing = self.run_command(EXEC, os.environ["LOCKSTEP_TEST_OMPI_INFO"], "--param", "coll",
                                   "barrier", "--parsable")
        registered = dict(re.findall(r":param:coll_barrier_(\w+):value:(.*)", listing))
        flags = re.findall(r"--(\S+) VALUE \(default: (?:none|(\w+))\)",
                           self.run_command(EXEC, "--help"))
        self.assertEqual({**registered, "via": "auto"},
                         {flag.replace("-", "_"): default for flag, default in flags})
        self.assertEqual(len(re.findall(r":param:coll_barrier_\w+:help:\S", listing)),
                         len(registered))


if __name__ == "__main__":
    main()
