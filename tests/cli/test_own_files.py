"""No command removes or replaces a file that refmap did not write, and only --overwrite another case's results."""

import os
import shutil

import h5py

from support import ROOT, SMALL_CASE, ProgramTest, read_summary, read_table

MEASURES = ["--set", "probe=[{at=[0.5,0.5]}]"]
FLAGS = [[], ["--resume"], ["--overwrite"]]
# Every table in 3D.
DUCT = """\
domain = { lower = [0, 0, 0], upper = [1, 1, 1], cells = [14, 14, 14] }
boundary = { x_low = { type = "inflow", velocity = [1, 0, 0] }, x_high = "outflow", y = "slip", z = "periodic" }
fluid = { density = 1, viscosity = 0.01, velocity = [1, 0, 0] }
time = { end = 0.01 }
output = { fields_every = 1, diagnostics_every = 1, format = "vti" }
solid = [{ name = "ball", shape = { type = "sphere", center = [0.5, 0.5, 0.5], radius = 0.25 }, shear_modulus = 1 }]
marker = [{ solid = "ball", at = [0.5, 0.5, 0.5] }]
probe = [{ at = [0.5, 0.5, 0.5] }]
line = [{ from = [0, 0, 0], to = [1, 1, 1], points = 3 }]
measure = { deformation = true, forces = true }
"""
EVERY_TABLE = SMALL_CASE + """
[measure]
deformation = true
forces = true
[[probe]]
at = [0.5, 0.5]
[[line]]
from = [0, 0]
to = [1, 1]
points = 3
[[marker]]
solid = "disc"
at = [0.45, 0.53]
[[section]]
normal = "x"
at = 0.25
"""


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


class OwnFilesTest(ProgramTest):
    def fill(self, name, files):
        for file, text in files.items():
            (self.folder / name / file).parent.mkdir(parents=True, exist_ok=True)
            (self.folder / name / file).write_text(text)
        return self.folder / name

    def assert_kept(self, folder, files):
        self.assertEqual({file: (folder / file).read_text() for file in files}, files)

    def assert_refused(self, folder, words, *arguments, **how):
        before = contents(folder)
        self.assertIn(words, self.refmap(*arguments, "-o", folder, status=2, **how))
        self.assertEqual(contents(folder), before)


class Runs(OwnFilesTest):
    def test_the_users_files_stay_beside_a_run_with_any_flag(self):
        mine = {"case.toml": "# mine\n" + SMALL_CASE, "case.toml.tmp": "draft", "forces.csv": "time,drag\n0,1\n",
                "probes.csv": "x,y\n", "lines.csv": "0.3,0.3\n0.7,0.3\n0.7,0.7\n0.3,0.7\n", "fields.pvd": "<VTKFile/>"}
        folder = self.fill("beside", mine)
        run = ["run", folder / "case.toml", "-o", folder, "--set", "solid.disc.shape={type='polygon',file='lines.csv'}"]
        for options in (["--resume", "--set", "time.end=0.05"], ["--resume"], ["--overwrite"]):
            self.refmap(*run, *options, ranks=3 if options == ["--resume"] else 1)
            self.assert_kept(folder, mine)
        self.assertIn("polygon", (folder / "case.as-run.toml").read_text())

    def test_a_file_in_the_way_is_named_and_nothing_changes(self):
        for number, (name, text) in enumerate([
                ("probes.csv", "time,name,x,y,u,v,pressure,solid_id\n0,measured,0,0,0,0,0,0\n"),
                ("summary.json", '{"status": "done", "steps": 3, "time": 5}'),
                ("diagnostics.csv", "step,time\n"), ("fields.xmf2", "<Xdmf/>"), ("fields/000001.vtkhdf", "mine")]):
            folder = self.fill(f"way{number}", {name: text})
            for flags in FLAGS if number < 2 else FLAGS[2:]:
                with self.subTest(name, flags=flags):
                    self.assert_refused(folder, name, "run", "small.toml", *MEASURES, *flags)

    def test_overwriting_a_run_spares_what_was_put_among_its_files(self):
        folder = self.folder / "among"
        self.refmap("run", "small.toml", "-o", folder, *MEASURES)
        with h5py.File(folder / "checkpoints/000000100.h5", "w") as weights:
            weights["layer"] = [1, 2]
        self.assert_refused(folder, "000000100.h5", "run", "small.toml", "--overwrite", ranks=2)
        os.remove(folder / "checkpoints/000000100.h5")
        mine = {"probes.csv": "time,smoothed\n", "case.toml": (folder / "case.toml").read_text() + "\n"}
        self.fill("among", mine)
        self.refmap("run", "small.toml", "-o", folder, "--overwrite")
        self.assert_kept(folder, mine)

    def test_overwriting_removes_every_kind_of_file_that_a_run_writes(self):
        old = shutil.copytree(ROOT / "tests/data/format_1", self.folder / "released")
        for name, text in [("flat", EVERY_TABLE), ("deep", DUCT)]:
            (self.folder / f"{name}.toml").write_text(text)
            self.refmap("run", f"{name}.toml", "-o", name)
            self.assertEqual(len(list((self.folder / name).glob("*.csv"))), 8)
        silent = [f"--set=output.{key}_every=0" for key in ("fields", "diagnostics", "checkpoint")]
        for folder in (old, self.folder / "flat", self.folder / "deep"):
            self.refmap("run", "small.toml", "-o", folder, "--overwrite", *silent)
            self.assertEqual(contents(folder).keys(), {".lock", "case.toml", "summary.json"})

    def test_a_run_killed_before_its_first_checkpoint_restarts_but_as_no_other_case(self):
        new = self.folder / "killed"
        self.refmap("run", "small.toml", "-o", new)
        old = shutil.copytree(ROOT / "tests/data/format_1", self.folder / "killed_long_ago")
        for folder, case in [(new, "small.toml"), (old, ROOT / "tests/data/format_1/case.toml")]:
            shutil.rmtree(folder / "checkpoints")
            os.remove(folder / "summary.json")
            os.truncate(folder / "solids.csv", 0)
            self.assert_refused(folder, "fluid.viscosity", "run", case, "--resume", "--set", "fluid.viscosity=0.002")
            self.assertIn("starting from t = 0", self.refmap("run", case, "-o", folder, "--resume"))
            self.assertEqual(read_summary(folder)["status"], "done")
        shutil.rmtree(new / "checkpoints")
        for name in ("summary.json", "case.toml"):
            os.remove(new / name)
        self.assert_refused(new, "another case", "run", "small.toml", "--resume", ranks=2)

    def test_a_refusal_names_the_key_and_not_the_constants_that_it_used(self):
        run = ["run", "small.toml", "-o", "constants", "--resume", "--set", "constants.heavy=2"]
        self.refmap(*run)
        for assignment in ("fluid.velocity=[0,0]", "fluid.density='heavy'"):
            printed = self.refmap(*run, "--set", assignment, status=2)
            self.assertIn(assignment.split("=")[0], printed)
            self.assertNotIn("constants.", printed)


class Studies(OwnFilesTest):
    def test_converge_spares_foreign_tables(self):
        for name, flags in [("convergence.csv", []), ("richardson.csv", ["--overwrite"])]:
            folder = self.fill(f"with_{name}", {name: "cells,error\n"})
            self.assert_refused(folder, name, "converge", "small.toml", "--cells", "24,32", *flags)

    def test_converge_spares_the_tables_of_another_case_on_other_grids(self):
        folder = self.folder / "study"
        self.refmap("converge", "small.toml", "--cells", "24,32", "-o", folder)
        other = ["converge", "small.toml", "--cells", "26,30", "--set", "fluid.density=2"]
        self.assert_refused(folder, "another study", *other)
        for flags in (["--overwrite"], []):
            self.refmap(*other, "-o", folder, *flags)

    def test_verify_replaces_only_the_rows_of_the_checks_that_it_runs(self):
        def verify(check, *options, status=1):
            self.refmap("verify", check, "-o", "twice", "--set", "time.dt=0.5", "--set", "fluid.viscosity=1", "--set",
                        "numerics.viscosity=explicit", *options, status=status)
            return sorted(row["check"] for row in read_table(self.folder / "twice/verify.csv"))

        self.assertEqual(verify("cavity"), ["cavity"])
        self.assertEqual(verify("disc_in_vortex"), ["cavity", "disc_in_vortex"])
        self.assertEqual(verify("cavity"), ["cavity", "disc_in_vortex"])
        self.assertEqual(verify("cavity", "--set", "fluid.typo=1", status=2), ["cavity", "disc_in_vortex"])

    def test_verify_spares_foreign_tables_and_other_cases(self):
        self.assert_refused(self.fill("listed", {"verify.csv": "todo\n"}), "verify.csv", "verify", "blending")
        figure = {"disc_in_vortex/kinetic_energy.csv": "t,e\n"}
        self.refmap("verify", "disc_in_vortex", "--set", "time.end=0.002", "-o", self.fill("drawn", figure), status=2)
        self.assert_kept(self.folder / "drawn", figure)
        folder = self.folder / "occupied/blending/conservative"
        self.refmap("run", "small.toml", "-o", folder)
        before = contents(folder)
        self.assertIn("Small disc", self.refmap("verify", "blending", "-o", "occupied", status=2))
        self.assertEqual(contents(folder), before)
