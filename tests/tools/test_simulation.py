"""The library under SimGrid."""

import csv
import sys

from harness import BUILD, SOURCE, Case, main

SIMULATION = SOURCE / "mpi_bench/simulation"
KERNELS_PROGRAM = BUILD / "mpi_bench/simulation/simulate_kernels"
sys.path.insert(0, str(SIMULATION))

from kernel_results import Point, SimulationFailed, simulate  # noqa: E402
from kernel_tables import filled_in, tables  # noqa: E402


class Simulation(Case):
    def simulate(self, per_node, ranks, rows):
        output = self.run_command(SIMULATION / "run", BUILD, per_node, ranks, rows)
        return {row["barrier"]: float(row["latency_ns"])
                for row in csv.DictReader(output.splitlines())}

    def test_our_dissemination_costs_what_the_port_of_stocks_does(self):
        times = self.simulate(1, 64, "p2p/dissemination/2 p2p/centralized")
        self.assertAlmostEqual(times["p2p/dissemination/2"] / times["stock"], 1, delta=0.02)
        self.assertGreater(times["p2p/centralized"], 63 * 200)

    def test_two_levels_cost_about_what_their_leaders_do(self):
        leaders = self.simulate(1, 8, "auto")["auto"]
        self.assertTrue(leaders <= self.simulate(8, 64, "auto")["auto"] <= leaders + 1000)

    def test_a_fall_back_to_messages_is_a_failure(self):
        output = self.run_command("prlimit", "--nofile=32", SIMULATION / "run", BUILD, 8, 64,
                                  "auto", succeeds=False)
        self.assertIn("fell back to messages", output)


class Kernels(Case):
    def test_a_neighbor_barrier_costs_the_same_on_more_cores_and_a_full_one_does_not(self):
        _, full, neighbor = simulate(KERNELS_PROGRAM, "empty", 4, (0,))
        # Above 8 cores, set-up also looks at the hardware, under a lock.
        _, wider_full, wider_neighbor = simulate(KERNELS_PROGRAM, "empty", 9, (0,))
        self.assertGreater(wider_full.wait_us, 1.3 * full.wait_us)
        self.assertLess(wider_neighbor.wait_us, 1.3 * neighbor.wait_us)

    def test_every_kernel_matches_its_serial_run_with_the_same_work_under_each_barrier(self):
        for kernel, steps in (("sor", 1000), ("mgrid", 1040), ("fft", 16), ("lu", 255)):
            points = simulate(KERNELS_PROGRAM, kernel, 3, (100,))
            self.assertEqual([point.steps for point in points], [steps] * 3)
            work = [point.run_us - point.wait_us for point in points]
            self.assertGreater(min(work), 0)
            self.assertAlmostEqual(min(work), max(work), delta=0.01)

    def test_bad_arguments_name_their_cause(self):
        for kernel, cores, imbalance, cause in (("oak", 2, 0, "must be sor"),
                                                ("mgrid", 31, 0, "30 for mgrid"),
                                                ("empty", 2, -1, "percentage")):
            with self.assertRaisesRegex(SimulationFailed, cause):
                simulate(KERNELS_PROGRAM, kernel, cores, (imbalance,))

    def test_the_manuals_tables_are_those_of_its_numbers(self):
        with open(SOURCE / "docs/performance/kernels.csv", newline="") as file:
            points = [Point(row[0], int(row[1]), int(row[2]), row[3], int(row[4]), float(row[5]),
                            float(row[6])) for row in list(csv.reader(file))[1:]]
        page = (SOURCE / "docs/kernels.md").read_text(encoding="utf-8")
        emptied = filled_in(page, dict.fromkeys(tables(points), ""))
        self.assertNotIn("pays from |", emptied)
        self.assertEqual(filled_in(emptied, tables(points)), page)


if __name__ == "__main__":
    main()
