"""The files of a run have the documented names, can be reproduced, and do not depend on the pressure solver."""

import math

from support import ROOT, ProgramTest, read_summary, read_table

PHASES = ["advect_map", "extrapolate", "level_set", "mix", "advect_momentum", "viscous", "forces", "project",
          "pressure_solve", "diagnostics", "output"]
SPEED = 0.4
RUN = ["run", "small.toml", "--set", f"constants.speed={SPEED}"]


class Results(ProgramTest):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.output = cls.refmap(*RUN, "--", "-log_view", ranks=2)
        cls.results = cls.folder / "output" / "small"
        cls.diagnostics = read_table(cls.results / "diagnostics.csv")
        cls.solids = read_table(cls.results / "solids.csv")

    def test_headers(self):
        self.assertEqual(",".join(self.diagnostics[0]),
                         "step,time,dt,kinetic_energy,strain_energy,potential_energy,dissipated_energy,total_energy,"
                         "momentum_x,momentum_y,max_speed,max_divergence,pressure_iterations,"
                         "supplied_energy,energy_error")
        self.assertRegex(",".join(self.solids[0]),
                         "^time,name,volume,x,y,u,v,strain_energy,det_f_mean_error,det_f_max_error,")

    def test_rows_fall_on_the_output_times(self):
        for table in (self.diagnostics, self.solids):
            self.assertEqual([round(float(row["time"]), 14) for row in table], [0, 0.025, 0.05, 0.075, 0.1])

    def test_first_rows_describe_the_case_with_its_override(self):
        self.assertAlmostEqual(float(self.diagnostics[0]["kinetic_energy"]) / (SPEED**2 / 4), 1, delta=1e-3)
        disc = self.solids[0]
        self.assertEqual(disc["name"], "disc")
        self.assertAlmostEqual(float(disc["volume"]) / (math.pi * 0.2**2), 1, delta=0.03)
        self.assertLess(math.dist([float(disc["x"]), float(disc["y"])], [0.45, 0.53]), 0.1 / 37)

    def test_total_energy_is_the_sum_to_all_digits(self):
        for row in self.diagnostics:
            parts = sum(float(row[f"{part}_energy"]) for part in ("kinetic", "strain", "potential", "dissipated"))
            self.assertAlmostEqual(float(row["total_energy"]) / parts, 1, delta=1e-15)

    def test_summary(self):
        summary = read_summary(self.results)
        self.assertLessEqual({"status", "cells", "versions"}, summary.keys())
        self.assertEqual(summary["steps"], int(self.diagnostics[-1]["step"]))
        self.assertEqual((summary["time"], summary["ranks"]), (0.1, 2))
        for key in ("step_seconds", "ns_per_cell_step", "peak_memory_bytes"):
            self.assertGreater(summary[key], 0, key)

    def test_log_view_and_summary_list_the_phases(self):
        summary = (self.results / "summary.json").read_text()
        for phase in PHASES:
            self.assertRegex(self.output, rf"(?m)^{phase} +[1-9]")
            self.assertIn(f'"{phase}"', summary)

    def test_saved_case_runs_again_to_the_same_bits(self):
        self.refmap("run", self.results / "case.toml", "-o", "again", ranks=2)
        for table in ("diagnostics.csv", "solids.csv"):
            self.assertEqual((self.folder / "again" / table).read_text(), (self.results / table).read_text())

    def test_stock_preconditioners_agree_with_the_default(self):
        for name in ("hypre", "gamg"):
            with self.subTest(name):
                output = self.refmap(*RUN, "-o", name, "--", "-pressure_pc_type", name, "-pressure_ksp_view", ranks=2)
                self.assertIn(f"type: {name}", output)
                self.assert_same_end(self.folder / name / "diagnostics.csv", self.diagnostics,
                                     ["kinetic_energy", "strain_energy", "dissipated_energy", "max_speed"])
                self.assert_same_end(self.folder / name / "solids.csv", self.solids, ["volume", "x", "y", "u", "v"])

    def test_watching_the_pressure_solve_changes_no_bit(self):
        for name, density in (("direct", 1), ("iterative", 3)):
            with self.subTest(name):
                run = (*RUN, "--set", f"solid.disc.density={density}", "--set", "time.max_steps=10", "-o")
                self.refmap(*run, name, ranks=2)
                output = self.refmap(*run, name + "_watched", "--", "-pressure_ksp_monitor", "-log_view", ranks=2)
                self.assertRegex(output, r"(?m)^KSPSolve +[1-9]")
                self.assertTrue(density == 1 or "KSP Residual norm" in output)
                tables = [(self.folder / run / "diagnostics.csv").read_text() for run in (name, name + "_watched")]
                self.assertEqual(*tables)

    def assert_same_end(self, path, expected, columns):
        last = read_table(path)[-1]
        for column in columns:
            self.assertAlmostEqual(float(last[column]) / float(expected[-1][column]), 1, delta=1e-7, msg=column)

    def test_check_accepts_the_demo_and_writes_nothing(self):
        before = set(self.folder.rglob("*"))
        self.assertIn("128", self.refmap("check", ROOT / "inputs" / "disc_in_vortex.toml", "--ranks", 6))
        self.assertEqual(set(self.folder.rglob("*")), before)
