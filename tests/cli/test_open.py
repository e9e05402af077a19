"""refmap.open and refmap.plot, from the source tree, which has no compiled code."""

import hashlib
import shutil
import sys

import h5py
import numpy as np
from matplotlib.figure import Figure

from support import ROOT, ProgramTest, launch, read_table, snapshots

sys.path.insert(0, str(ROOT / "python"))
import refmap  # noqa: E402

DRIFT = """\
domain = { lower = [1, 0, -1], upper = [2, 1, 1], cells = [9, 10, 12] }
boundary = { x = "periodic", y = "periodic", z = "periodic" }
fluid = { density = 1, viscosity = 0, prescribed_velocity = ["y + t", "z", "x"] }
time.end = 0.02
output = { fields_every = 0.01, fields = ["velocity", "solid_id", "stress"] }
"""


class Opening(ProgramTest):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        for modulus in 10, 2:
            cls.refmap("run", "small.toml", "-o", f"sweep/G={modulus}", "--set", f"solid.disc.shear_modulus={modulus}",
                       "--set", "measure.deformation=true")
        cls.refmap("converge", "small.toml", "-o", "study", "--cells", "24,32,48", "--spin-up", "0.05")
        cls.run_folder = cls.folder / "sweep/G=2"

    def test_fields_have_their_coordinates_in_both_formats(self):
        (self.folder / "drift.toml").write_text(DRIFT)
        for form in "hdf5", "vti":
            self.refmap("run", "drift.toml", "-o", form, "--set", f"output.format={form}", ranks=2)
            fields = refmap.open(self.folder / form).fields
            self.assertEqual(fields["stress"].dims, ("time", "z", "y", "x", "entry"))
            self.assertEqual(fields["solid_id"].dtype, np.int32)
            for choice in {}, {"x": 3}, {"time": -1, "z": slice(None, None, -5)}, {"y": [7, 2], "time": slice(1, None)}:
                part = fields["velocity"].isel(choice)
                for component, exact in zip("xyz", [part.y + part.time, part.z, part.x]):
                    self.assertLess(abs(part.sel(component=component) - exact).max(), 1e-12)
            self.assertEqual(fields["velocity"].isel(x=slice(0, 0)).values.shape, (3, 12, 10, 0, 3))

    def test_tables_keep_every_digit_while_they_grow(self):
        growing = shutil.copytree(self.run_folder, self.folder / "growing")
        with open(growing / "diagnostics.csv", "a") as file:
            file.write("99,0.2,")
        with self.assertWarnsRegex(UserWarning, "unfinished"):
            table = refmap.open(growing).diagnostics
        rows = read_table(self.run_folder / "diagnostics.csv")
        self.assertEqual(list(table["kinetic_energy"]), [float(row["kinetic_energy"]) for row in rows])
        self.assertEqual(set(refmap.open(growing).solids["name"]), {"disc"})

    def test_a_column_of_remarks_is_text_but_a_word_among_numbers_is_refused(self):
        edited = shutil.copytree(self.run_folder, self.folder / "edited")
        (edited / "noted.csv").write_text("time,remarks\n0,\n1,checked\n")
        (edited / "spoilt.csv").write_text("time,x\n0,1\n1,n/a\n")
        run = refmap.open(edited)
        self.assertEqual(run.table("noted").to_dict("list"), {"time": [0, 1], "remarks": ["", "checked"]})
        with self.assertRaisesRegex(refmap.BadInput, "line 3: x is 'n/a'"):
            run.table("spoilt")

    def test_a_run_of_the_first_release_opens(self):
        run = refmap.open(ROOT / "tests/data/format_1")
        with h5py.File(snapshots(run.folder)[-1]) as file:
            np.testing.assert_array_equal(run.fields["level_set"][-1], file["VTKHDF/CellData/level_set"][0])
        self.assertEqual(len(run.solids), len(read_table(run.folder / "solids.csv")))

    def test_a_sweep_is_labelled_by_what_differs(self):
        sweep, key = refmap.open(self.folder / "sweep"), "solid.disc.shear_modulus"
        self.assertEqual(sweep.parameters.to_dict("list"), {key: [2, 10]})
        run = refmap.open(self.run_folder)
        self.assertEqual(list(sweep.solids[sweep.solids[key] == 2]["x"]), list(run.solids["x"]))
        np.testing.assert_array_equal(sweep.fields["pressure"].swap_dims(run=key).sel({key: 2}), run.fields["pressure"])

    def test_a_study_has_its_levels_which_start_from_the_spin_up(self):
        study = refmap.open(self.folder / "study")
        self.assertEqual(study.diagnostics.groupby("cells")["time"].min().to_dict(), {24: 0.05, 32: 0.05, 48: 0.05})
        self.assertEqual(study.runs[48].fields.sizes["x"], 48)
        self.assertEqual(set(study.convergence["cells"]), {24, 32})
        self.assertIn("kinetic_energy", set(study.richardson["quantity"]))

    def test_a_start_never_changes_its_source(self):
        def digests():
            return {path: hashlib.sha256(path.read_bytes()).digest() for path in self.run_folder.rglob("*.*")}
        before = digests()
        later = ["run", "small.toml", "--set", "time.end=0.12", "--overwrite", "--set"]
        self.refmap(*later, "initial.from=sweep/G=2", "-o", "later", "--set", "domain.cells=[50,44]", ranks=3)
        self.assertEqual(refmap.open(self.folder / "later").fields["time"][0], 0.1)
        for source in "sweep/G=2/", next(self.run_folder.glob("checkpoints/*.h5")):
            self.assertIn("would replace", self.refmap(*later, f"initial.from={source}", "-o", "sweep/G=2", status=2))
        self.assertIn("no checkpoint", self.refmap(*later, "initial.from=sweep", status=2))
        self.assertEqual(digests(), before)

    def test_a_run_of_the_first_release_is_a_start(self):
        source = ROOT / "tests/data/format_1"
        old = refmap.open(source).solids.iloc[-1]
        self.refmap("run", source / "case.toml", "-o", "from_first", "--set", f"initial.from={source}",
                    "--set", f"time.end={1.1 * old['time']}")
        now = refmap.open(self.folder / "from_first").solids.iloc[-1]
        self.assertAlmostEqual(now["x"], old["x"] + old["u"] * 0.1 * old["time"], delta=2e-3)

    def test_one_slice_of_two_gigabytes_takes_little_memory(self):
        (self.folder / "large/fields").mkdir(parents=True)
        with h5py.File(self.folder / "large/fields/fields_000000.vtkhdf", "w") as file:
            file.attrs["time"] = 0.0
            image = file.create_group("VTKHDF")
            image.attrs.update(Origin=[0.0] * 3, Spacing=[1.0] * 3, WholeExtent=[0, 640] * 3)
            image.create_dataset("CellData/pressure", (640,) * 3, "f8")[320] = 7  # the rest is a hole in the file
        result = launch(["env", f"PYTHONPATH={ROOT / 'python'}", sys.executable, "-Bc", "import refmap\n"
                         "print(float(refmap.open('large').fields['pressure'].sel(time=0, z=320.5).mean()),\n"
                         "      open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"], self.folder)
        mean, kilobytes = map(float, result.stdout.split())
        self.assertEqual(mean, 7)
        self.assertLess(kilobytes, 200e3)

    def test_what_is_missing_is_named(self):
        self.assertRaisesRegex(refmap.BadInput, "not a folder", refmap.open, self.folder / "absent")
        self.assertRaisesRegex(refmap.BadInput, "holds no run", refmap.open, ROOT / "inputs")
        self.assertRaisesRegex(refmap.BadInput, "it has deformation,", refmap.open(self.run_folder).table, "probes")
        with self.assertRaisesRegex(ImportError, "work without it"):
            refmap.Simulation

    def test_pictures_go_on_given_axes(self):
        run, axes = refmap.open(self.run_folder), Figure().subplots(1, 5)
        refmap.plot.field(run, "pressure", 0.05, ax=axes[0])
        self.assertEqual((axes[0].get_title(), axes[0].images[0].get_array().shape[:2]), ("t = 0.05", (31, 37)))
        for drawn, expected in [(refmap.plot.energy(run, ax=axes[1]), run.diagnostics["kinetic_energy"]),
                                (refmap.plot.centroids(run.folder, ax=axes[2]), run.solids["y"]),
                                (refmap.plot.measurement(run, "deformation", "taylor", ax=axes[3]),
                                 run.table("deformation")["taylor"])]:
            np.testing.assert_array_equal(drawn.lines[0].get_ydata(), expected)
        errors = refmap.plot.convergence(self.folder / "study", ax=axes[4])
        self.assertEqual(list(errors.lines[0].get_xdata()), [24, 32])
