"""refmap verify passes on the shipped cases, fails on wrong physics, and refuses what it would else ignore."""

import shutil

from support import REFMAP, ProgramTest, launch, read_summary, read_table


class VerifyTest(ProgramTest):
    def verdicts(self, results):
        rows = read_table(self.folder / results / "verify.csv")
        return {(row["check"], row["quantity"]): row["passed"] for row in rows}

    def misses(self, results):
        return [quantity for (_, quantity), passed in self.verdicts(results).items() if passed == "false"]

    def test_passes_on_two_ranks_and_leaves_table_runs_and_figure(self):
        printed = self.refmap("verify", "blending", "-o", "passed", ranks=2)
        self.assertEqual(printed.count("2 passed, 0 missed"), 1)
        results = self.folder / "passed"
        self.assertEqual(list(read_table(results / "verify.csv")[0]),
                         ["check", "quantity", "measured", "expected", "tolerance", "passed", "source"])
        self.assertEqual(read_summary(results / "blending/conservative")["status"], "done")
        series = {row["series"] for row in read_table(results / "blending/half_height.csv")}
        self.assertEqual(series, {"conservative", "non-conservative"})

    def test_nonconservative_blend_misses(self):
        self.refmap("verify", "blending", "-o", "blend", "--set", "numerics.blending=nonconservative",
                    "--set", "numerics.energy_tolerance=1e6", "--set", "numerics.volume_tolerance=0.5", status=1)
        self.assertIn("conservative: drift of momentum", self.misses("blend"))

    def test_wrong_shear_modulus_misses(self):
        quick = ["verify", "disc_in_vortex", "--set", "time.end=0.02"]
        strain = "128 cells: strain energy at t = 0.01"
        for modulus in (0.5, 2):
            self.refmap(*quick, "-o", "modulus", "--set", f"solid.disc.shear_modulus={modulus}", status=1)
            self.assertIn(strain, self.misses("modulus"))
        self.assertIn("no --reference", self.refmap("verify", "disc_in_vortex", "-o", "modulus"))
        self.assertEqual(self.verdicts("modulus")["disc_in_vortex", strain], "true")

    def test_failed_run_is_a_miss_and_later_checks_go_on(self):
        self.refmap("verify", "cavity", "disc_in_vortex", "-o", "failed", "--set", "time.dt=0.5", "--set",
                    "fluid.viscosity=1", "--set", "numerics.viscosity=explicit", status=1)
        self.assertEqual(self.verdicts("failed"), {("cavity", "runs that failed"): "false",
                                                   ("disc_in_vortex", "runs that failed"): "false"})

    def test_override_that_changes_no_run_is_refused(self):
        for assignment in ("solid.dsic.shear_modulus=2", "constants.pis=1", "domain.cells=[16,16]"):
            printed = self.refmap("verify", "disc_in_vortex", "--set", "time.end=0.01", "--set", assignment, status=2)
            self.assertIn(f"--set {assignment} changed no run", printed)

    def test_bad_arguments(self):
        self.assertIn("did you mean", self.refmap("verify", "cavty", status=2))
        self.assertIn("not a folder", self.refmap("verify", "--reference", "nowhere", status=2))
        self.assertIn("fluid.viscosty", self.refmap("verify", "cavity", "--set", "fluid.viscosty=1", status=2))

    def test_reference_curves_are_compared_and_their_mistakes_named(self):
        table = self.folder / "curves/incrmt_disc_in_vortex.csv"
        table.parent.mkdir()
        command = ["verify", "disc_in_vortex", "-o", "curved", "--set", "time.end=0.01", "--reference", "curves"]
        table.write_bytes(b"time,kinetic_energy,strain_energy\r\n0,0.05,0\r\n")
        self.refmap(*command, status=1)
        self.assertEqual(self.misses("curved"), ["kinetic_energy: largest difference from IncRMT, %"])
        table.write_text("time,kinetic_energy,strain_energy\n0,0.05,0\n0.01,nan,0\n")
        self.assertIn("incrmt_disc_in_vortex.csv:3: kinetic_energy", self.refmap(*command, status=2))

    def test_a_copy_of_the_program_needs_no_source_tree(self):
        copy = shutil.copy(REFMAP, self.folder)
        self.assertIn("two_discs", launch([copy, "verify", "--list"], self.folder).stdout)
        result = launch([copy, "verify", "disc_in_vortex", "--set", "time.end=0.01"], self.folder)
        self.assertEqual(result.returncode, 0, result.stdout)
