"""The library under SimGrid."""

import csv

from harness import BUILD, SOURCE, Case, main


class Simulation(Case):
    def simulate(self, per_node, ranks, rows):
        output = self.run_command(SOURCE / "mpi_bench/simulation/run", BUILD, per_node, ranks, rows)
        return {row["barrier"]: float(row["latency_ns"])
                for row in csv.DictReader(output.splitlines())}

    def test_our_dissemination_costs_what_the_port_of_stocks_does(self):
        times = self.simulate(1, 64, "p2p/dissemination/2 p2p/centralized")
        self.assertAlmostEqual(times["p2p/dissemination/2"] / times["stock"], 1, delta=0.02)
        self.assertGreater(times["p2p/centralized"], 63 * 200)

    def test_two_levels_cost_about_what_their_leaders_do(self):
        leaders = self.simulate(1, 8, "auto")["auto"]
        self.assertTrue(leaders <= self.simulate(8, 64, "auto")["auto"] <= leaders + 1000)


if __name__ == "__main__":
    main()
