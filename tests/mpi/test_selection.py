"""Choosing with parameters and keys, bad input, and lockstep-exec."""

import re
import shutil
import unittest

from harness import (BUILD, EXEC, OPEN_MPI, ROUTE, SOURCE, Case, main, mca, only_open_mpi, ours,
                     program)

ALGORITHMS = "auto, centralized, tournament, dissemination, butterfly, tree"
WORLD = [program("blocking"), "world", "ranks="]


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
                                 (ours(timeout="soon"), 'is "soon"'),
                                 (ours(tuning="v1,2x2:shm:oak:0"), "rule 1"),
                                 (ours(tuning="absent.conf"), "(No such file or directory)")):
            with self.subTest(options=options):
                output = self.mpirun(3, EXEC, *WORLD, options=options, succeeds=False)
                self.assert_said_once(message, output)

    def test_ranks_that_disagree_get_an_error(self):
        for name, value in (("algorithm", "tree"), ("shm", 0), ("report", "-")):
            with self.subTest(name=name):
                output = self.with_odd_rank(3, 2, f'LOCKSTEP_{name.upper()}={value} "$0"', *WORLD,
                                            succeeds=False)
                self.assertIn(f"disagree on coll_barrier_{name}", output)

    def plan_under(self, options=(), **variables):
        output = self.mpirun(2, EXEC, *WORLD, options=options,
                             env={"LOCKSTEP_VERBOSE": "1", "HOME": str(self.scratch), **variables})
        return re.search('"MPI_COMM_WORLD": (.*)', output)[1]

    @only_open_mpi
    def test_mca_wins_over_the_variable_and_that_over_a_file(self):
        (self.scratch / ".openmpi").mkdir()
        (self.scratch / ".openmpi/mca-params.conf").write_text("coll_barrier_algorithm=butterfly\n")
        self.assertIn("shm=butterfly", self.plan_under())
        self.assertIn("shm=tree", self.plan_under(ours(algorithm="tree"),
                                                  LOCKSTEP_ALGORITHM="tournament"))
        if OPEN_MPI.startswith("4"):  # later launchers copy the files into the environment
            self.assertIn("shm=tournament", self.plan_under(LOCKSTEP_ALGORITHM="tournament"))

    def test_tuning_as_people_write_it(self):
        rules = "v1,1x2:p2p:tournament:0"
        path = self.scratch / "my tuning.conf"
        path.write_bytes(f'# mine\r\ncoll_barrier_tuning = "{rules}" # best\r\n'.encode("utf-16"))
        for value in (f'"{rules}"', f"{rules} # measured, twice", str(path)):
            self.assertIn("p2p=tournament", self.plan_under(LOCKSTEP_TUNING=value))
        if OPEN_MPI:
            (self.scratch / "tuning.conf").write_text(f"coll_barrier_tuning={rules}\n")
            self.assertIn("p2p=tournament", self.plan_under(["--tune", "tuning.conf"]))

    def test_tuning_can_hand_a_size_to_stock(self):
        self.assertIn("nodes=1 stock", self.plan_under(LOCKSTEP_TUNING="v2,1x2:stock"))
        self.assertIn("shm=tree", self.plan_under(LOCKSTEP_TUNING="v2,1x2:stock",
                                                  LOCKSTEP_REPORT="/dev/null"))

    def test_a_misspelt_name_gets_a_warning(self):
        output = self.mpirun(3, EXEC, *WORLD, options=mca(coll_barrier_timout=5),
                             env={"LOCKSTEP_ALGORITM": "tree", "LOCKSTEP_ROOT": "/"})
        self.assert_said_once("Did you mean LOCKSTEP_ALGORITHM?", output)
        self.assertEqual(output.count("Did you mean coll_barrier_timeout?"), bool(OPEN_MPI))
        self.assertEqual(output.count("Did you mean"), 1 + bool(OPEN_MPI))


class Flags(Case):
    def test_a_flag_wins_over_variables_and_mca_settings(self):
        output = self.mpirun(
            2, EXEC, "--algorithm", "butterfly", "--wait=yield", "--verbose", 2, "--report=",
            "--priority=", "--via", ROUTE, *WORLD,
            options=ours(algorithm="tree", verbose=0, priority=-1, report="-"),
            env={"LOCKSTEP_ALGORITHM": "oak", "LOCKSTEP_WAIT": "sleep", "LOCKSTEP_VIA": "air"})
        self.assert_said_once("coll:barrier:", output)
        self.assertIn(f"shm=butterfly p2p=none wait=yield via={ROUTE}", output)

    def test_a_bad_flag_gets_one_message_before_the_program_starts(self):
        for flags, message in ((["--timout", "5m"], "no flag --timout. Did you mean --timeout?"),
                               (["--timeout=5 min"], '--timeout is "5 min". Valid values: 0')):
            output = self.mpirun(3, EXEC, *flags, "touch", "started", succeeds=False)
            self.assert_said_once(message, output)
            self.assertFalse((self.scratch / "started").exists())

    def test_each_fault_is_named(self):
        for flags, message in ((["--timeout_action=abort"], "Did you mean --timeout-action?"),
                               (["-np", 2], "no flag -np. lockstep-exec --help lists"),
                               (["--report", "--shm", 0], "--report needs a value"),
                               (["--algorithm", "%s"], f'"%s". Valid values: {ALGORITHMS}'),
                               (["--priority", "high"], '--priority is "high"'),
                               (["--tuning", "absent.conf"], "(No such file or directory)")):
            self.assertIn(message, self.run_command(EXEC, *flags, "true", succeeds=False))

    def test_the_manual_lists_what_help_lists(self):
        flags = dict(re.findall(r"(--\S+) VALUE \(default: (\w+)\)",
                                self.run_command(EXEC, "--help")))
        self.assertEqual(flags["--timeout-action"], "warn")
        page = (SOURCE / "docs/parameters.md").read_text()
        self.assertEqual(dict(re.findall(r"^\| `(--\S+)` \| `?(\w+)`? \|", page, re.M)), flags)
        page = (SOURCE / "docs/man/lockstep-exec.1").read_text().replace("\\-", "-")
        self.assertEqual(dict(re.findall(r"^\.BI (--\S+) .*?Default: (\w+)", page, re.M | re.S)),
                         flags)

    def test_times_have_units(self):
        """The longest time is 2,000,000 s, so the two sides of it show each unit's size."""
        for unit, longest in (("ms", 2000000000), ("s", 2000000), ("", 2000000), ("m", 33333),
                              ("h", 555)):
            self.run_command(EXEC, "--timeout", f"{longest}{unit}", "true")
            self.run_command(EXEC, "--timeout", f"{longest + 1}{unit}", "true", succeeds=False)
        for time in ("0.5s", "1.5 h", "0"):
            self.run_command(EXEC, "--timeout", time, "true")
        for time in ("s", "ms", "-1s", "5d", "1h30m", "5ss", "infs", "1" * 99):
            self.assertIn("Valid values", self.run_command(EXEC, "--timeout", time, "true",
                                                           succeeds=False))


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


class Command(Case):
    def test_explains_its_failures(self):
        lonely = shutil.copy(EXEC, self.scratch)
        for words, cause in (([lonely, "true"], "Install Lockstep on every host"),
                             ([lonely, "--via", "component", "true"], "no component to load"),
                             ([EXEC, "absent"], "cannot run absent"), ([EXEC], "no program to run"),
                             ([EXEC, "--via", "air", "true"], '"air"; it must be auto, component'),
                             ([EXEC, "--via"], "--via needs a value")):
            self.assertIn(cause, self.run_command(*words, succeeds=False))

    def test_no_library_is_sought_in_the_working_directory(self):
        for path in (EXEC, *BUILD.glob("lib/**/*.so")):
            headers = self.run_command("objdump", "-p", path)
            self.assertNotIn("", re.search(r"R(?:UN)?PATH +(.*)", headers)[1].split(":"), path)

    def test_check_says_on_or_why_not(self):
        output = self.mpirun(2, EXEC, "--check")
        self.assertRegex(output, f"ON for all 2 ranks on 1 host.\n.* via={ROUTE}\n")
        for options, reason in ((mca(coll="^barrier"), 'coll parameter is "^barrier"'),
                                (ours(priority=-1), "coll_barrier_priority is -1")):
            if options:
                output = self.mpirun(2, EXEC, "--check", options=options, succeeds=False)
                self.assertIn("OFF for 2 of 2 ranks", output)
                self.assertIn(reason, output)

    def test_check_leaves_the_report_of_a_real_job_alone(self):
        self.assertIn("is ON", self.mpirun(2, EXEC, "--report", "waits.csv", "--check"))
        self.assertFalse((self.scratch / "waits.csv").exists())


@unittest.skipUnless(OPEN_MPI.startswith("4"), "the test hosts are set up for Open MPI 4")
class Hosts(Case):
    """The job is started on node01, whose ranks alone inherit the variables."""

    def from_first_host(self, *command, variables, succeeds=True):
        with_hosts, count, *launcher = self.launcher([1, 1])
        return self.run_command(
            with_hosts, count, "ip", "netns", "exec", "node01", "unshare", "--uts", "sh", "-c",
            'hostname node01 && exec "$@"', "sh", *launcher, EXEC, *command, env=variables,
            succeeds=succeeds)

    def test_check_names_variables_that_stay_behind_and_flags_arrive(self):
        variables = {"LOCKSTEP_TIMEOUT": "5m", "LOCKSTEP_REPORT": "-", "LOCKSTEP_WAIT": "yield"}
        output = self.from_first_host("--check", variables=variables, succeeds=False)
        named = re.findall(r"(\w+) is set on node01 and missing on node02", output)
        self.assertEqual(sorted(named), sorted(variables))
        self.assertIn("use the flag --timeout ", output)
        output = self.from_first_host("--timeout", "5m", "--report", "-", "--wait", "yield",
                                      "--check", variables=variables)
        self.assertRegex(output, "ON for all 2 ranks on 2 hosts.\n.* wait=yield")


if __name__ == "__main__":
    main()
