"""Loading the component, choosing with parameters and keys, and bad input."""

import os
import re
import shutil

from harness import BUILD, EXEC, MPIRUN, SANITIZED, SOURCE, Case, main, mca, ours, program

ALGORITHMS = "auto, centralized, tournament, dissemination, butterfly, tree"
WORLD = [program("blocking"), "world", "ranks="]
PATH_VARIABLE = "OMPI_MCA_mca_base_component_path"


class Parameters(Case):
    def test_parameters_choose(self):
        for options, plan in (
                ([], "levels=1 shm=tree/8 p2p=none"),
                (ours(algorithm="butterfly", wait="yield"), "shm=butterfly p2p=none wait=yield"),
                (ours(algorithm="tree", shm_algorithm="centralized"), "shm=centralized"),
                (ours(algorithm="dissemination", shm=0, radix=3), "shm=none p2p=dissemination/3"),
                (ours(tuning="v1,1x4:p2p:tournament:0"), "shm=none p2p=tournament")):
            with self.subTest(plan=plan):
                output = self.scenario(3, "blocking", "world", plan,
                                       options=options + ours(verbose=1))
                self.assert_said_once("coll:barrier:", output)
                self.assertRegex(output, f'"MPI_COMM_WORLD": ranks=3 .*{plan}')

    def test_bad_values_stop_the_job_with_one_message(self):
        for options, message in ((ours(algorithm="oak"), f'"oak". Valid values: {ALGORITHMS}'),
                                 (ours(radix=1), "from 2 up"),
                                 (ours(radix="4x"), "from 2 up"),
                                 (ours(timeout="soon"), "coll_barrier_timeout is"),
                                 (ours(tuning="v1,2x2:shm:oak:0"), "rule 1"),
                                 (mca(coll="barrier"), "barrier,tuned,libnbc,basic,inter,self")):
            with self.subTest(options=options):
                output = self.mpirun(3, EXEC, *WORLD, options=options, succeeds=False)
                self.assert_said_once(message, output)

    def with_odd_rank(self, prefix):
        """Starts rank 2 with the prefix, and the others with lockstep-exec."""
        script = f'if [ "$PMIX_RANK" = 2 ]; then {prefix} "$@"; else "$0" "$@"; fi'
        return self.mpirun(3, "sh", "-c", script, EXEC, *WORLD, succeeds=False)

    def test_ranks_that_disagree_get_an_error(self):
        for name, value in (("algorithm", "tree"), ("shm", 0), ("priority", 5), ("report", "-")):
            with self.subTest(name=name):
                output = self.with_odd_rank(f'OMPI_MCA_coll_barrier_{name}={value} "$0"')
                self.assertIn(f"disagree on coll_barrier_{name}", output)

    def test_a_rank_without_the_component_gets_an_error(self):
        self.assertRegex(self.with_odd_rank(""), r"rank 2 \(.*\) runs without the component")

    def test_docs_list_what_ompi_info_lists(self):
        if SANITIZED:
            self.skipTest("ompi_info cannot load a sanitized component")
        listing = self.run_command(EXEC, os.environ["LOCKSTEP_TEST_OMPI_INFO"], "--param", "coll",
                                   "barrier", "--parsable")
        registered = dict(re.findall(r":param:coll_barrier_(\w+):value:(.*)", listing))
        documented = re.findall(r"^\| `coll_barrier_(\w+)` \| (?:`(.*?)`|empty) \|",
                                (SOURCE / "docs/parameters.md").read_text(), re.MULTILINE)
        self.assertEqual(registered, dict(documented))
        self.assertEqual(len(re.findall(r":param:coll_barrier_\w+:help:\S", listing)),
                         len(registered))


class InfoKeys(Case):
    def test_keys_can_change(self):
        self.scenario(3, "blocking", "keys_change")

    def test_bad_and_disagreeing_keys_fail_and_still_synchronize(self):
        output = self.scenario(3, "blocking", "bad_keys")
        self.assertIn(f'"oak". Valid values: {ALGORITHMS}', output)
        self.assertIn("disagree on coll_barrier_algorithm", output)

    def test_keys_changed_on_one_rank_end_the_job(self):
        output = self.mpirun(2, EXEC, program("blocking"), "keys_change_on_one_rank",
                             options=ours(wait="sleep"), succeeds=False)
        self.assertIn("rank 1 changed its coll_barrier info keys", output)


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
                                  ("DEBUG_BUILD", "(opal_object_t has")):
            output = self.mpirun(2, *self.on_path(BUILD / "tests/mpi" / build), *WORLD,
                                 succeeds=False)
            self.assert_said_once("so it steps aside", output)
            self.assertIn(difference, output)
            self.assertIn("no plan", output)

    def test_says_who_outranks_it(self):
        ahead = mca(coll_tuned_priority=95)
        for options, keys in ((ours(timeout=60, report="-"), ""), ([], "timeout=60")):
            output = self.scenario(2, "blocking", "outranked", keys, options=ahead + options)
            self.assert_said_once("the tuned component outranks Lockstep", output)
            self.assertEqual("The tuned component served MPI_Barrier" in output, not keys)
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

    def test_exec_explains_its_failures(self):
        lonely = shutil.copy(EXEC, self.scratch)
        self.assertIn("no component to load", self.run_command(lonely, "true", succeeds=False))
        self.assertIn("cannot run absent", self.run_command(EXEC, "absent", succeeds=False))
        self.assertIn("no program to run", self.run_command(EXEC, succeeds=False))
        self.assertIn(MPIRUN, self.run_command(EXEC, "true", env={"HYDI_CONTROL_FD": "9"},
                                               succeeds=False))

    def test_check_says_on_or_why_not(self):
        self.assertIn("ON for all 2 ranks on 1 host", self.mpirun(2, EXEC, "--check"))
        for options, reason in ((mca(coll="^barrier"), 'coll parameter is "^barrier"'),
                                (mca(coll_tuned_priority=95), "the tuned component serves"),
                                (ours(priority=5), "coll_barrier_priority is 5")):
            output = self.mpirun(2, EXEC, "--check", options=options, succeeds=False)
            self.assertIn("OFF for 2 of 2 ranks", output)
            self.assertIn(reason, output)


if __name__ == "__main__":
    main()
