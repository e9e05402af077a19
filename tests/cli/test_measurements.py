"""The tables of measurements: their columns, on other ranks, across a checkpoint, and as pictures."""

import os
import shutil

import numpy as np

from support import ROOT, SMALL_CASE, ProgramTest, launch, read_table

MEASURED = SMALL_CASE + """
[measure]
deformation = true
forces = true

[[probe]]
name = "middle"
at = [0.5, 0.5]

[[line]]
from = [-0.2, 0]
to = [0.8, 1]
points = 21

[[marker]]
name = "top"
solid = "disc"
at = [0.45, 0.73]

[[section]]
name = "lower_half"
normal = "x"
at = 0.25
y_max = 0.5
"""
# A plug flow carries a sphere out of a duct.
DUCT = """\
domain = { lower = [0, 0, 0], upper = [1, 0.8, 0.7], cells = [20, 16, 14] }
boundary = { x_low = { type = "inflow", velocity = [2, 0, 0] }, x_high = "outflow", y = "slip", z = "periodic" }
fluid = { density = 1, viscosity = 0.01, velocity = [2, 0, 0] }
time = { end = 0.4 }
output = { fields_every = 0.2, diagnostics_every = 0.04 }
solid = [{ name = "ball", shape = { type = "sphere", center = [0.65, 0.4, 0.3], radius = 0.2 }, shear_modulus = 1 }]
marker = [{ name = "front", solid = "ball", at = [0.85, 0.4, 0.3] }]
measure = { deformation = true }
"""
HEADERS = {
    "probes.csv": "time,name,x,y,u,v,pressure,solid_id",
    "lines.csv": "time,name,distance,x,y,u,v,pressure,solid_id",
    "markers.csv": "time,name,solid,x,y,u,v",
    "flow_rates.csv": "time,name,flow_rate",
    "deformation.csv": "time,name,taylor,half_axis_1,half_axis_2,angle,rotation,surface_area,circularity",
    "forces.csv": "time,name,force_x,force_y,torque",
}


class Measurements(ProgramTest):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        (cls.folder / "measured.toml").write_text(MEASURED)
        cls.whole = cls.folder / "whole"
        cls.refmap("run", "measured.toml", "-o", cls.whole)
        cls.refmap("run", "measured.toml", "-o", "part", "--set", "time.max_steps=7")

    def copy(self, original, name):
        return shutil.copytree(self.folder / original, self.folder / name)

    def test_each_table_has_its_columns_and_every_time(self):
        times = {row["time"] for row in read_table(self.whole / "diagnostics.csv")}
        for name, header in HEADERS.items():
            rows = read_table(self.whole / name)
            self.assertEqual((",".join(rows[0]), {row["time"] for row in rows}), (header, times))

    def test_measuring_leaves_the_run_as_it_is_and_overwrite_clears_the_tables(self):
        results = self.copy("whole", "plain")
        self.refmap("run", "small.toml", "-o", results, "--overwrite")
        self.assertEqual({path.name for path in results.glob("*.csv")}, {"diagnostics.csv", "solids.csv"})
        for path in results.glob("*.csv"):
            self.assertEqual(path.read_bytes(), (self.whole / path.name).read_bytes())

    def test_three_ranks_agree_with_one(self):
        self.refmap("run", "measured.toml", "-o", "three", ranks=3)
        for name in HEADERS:
            one, three = ([[float(text) for key, text in row.items() if key not in ("name", "solid")]
                           for row in read_table(results / name)] for results in (self.whole, self.folder / "three"))
            np.testing.assert_allclose(three, one, rtol=0, atol=1e-7, err_msg=name)

    def test_a_resumed_run_cuts_the_tables_back_and_equals_the_unbroken_one(self):
        results = self.copy("part", "resumed")
        for name in HEADERS:
            with open(results / name, "a") as table:
                table.write("0.07,torn,1")
        self.refmap("run", "measured.toml", "-o", results, "--resume")
        for name in HEADERS:
            self.assertEqual((results / name).read_text(), (self.whole / name).read_text(), name)

    def test_a_resumed_run_refuses_other_measurements_and_a_shortened_table(self):
        results = self.copy("part", "refused")
        command = ["run", "measured.toml", "-o", results, "--resume"]
        moved = 'probe=[{name="middle",at=[0.4,0.5]}]'
        self.assertIn("probe.middle.at[0]: was 0.5, is now 0.4", self.refmap(*command, "--set", moved, status=2))
        os.truncate(results / "markers.csv", 40)
        self.assertIn("markers.csv has lost rows", self.refmap(*command, status=4))

    def test_a_folder_under_the_name_of_a_table_is_named(self):
        (self.folder / "blocked/lines.csv").mkdir(parents=True)
        self.assertIn("lines.csv", self.refmap("run", "measured.toml", "-o", "blocked", ranks=2, status=2))

    def test_rows_end_when_a_body_has_left_a_duct(self):
        (self.folder / "duct.toml").write_text(DUCT)
        self.assertIn("marker 'front' of 'ball' has no row at t = 0.08", self.refmap("run", "duct.toml", "-o", "duct",
                                                                                     ranks=2))
        tables = {path.stem: read_table(path) for path in (self.folder / "duct").glob("*.csv")}
        np.testing.assert_allclose([float(row["x"]) for row in tables["markers"]], [0.85, 0.93], atol=1e-6)
        self.assertEqual([row["name"] for row in tables["flow_rates"]], ["x_low", "x_high"] * 11)
        np.testing.assert_allclose([float(row["flow_rate"]) for row in tables["flow_rates"]], 2 * 0.8 * 0.7)
        for name in ("solids", "deformation"):  # under two cells are left from t = 0.225, and none from 0.275
            self.assertIn(float(tables[name][-1]["time"]), (0.2, 0.24))
            self.assertNotIn("nan", str(tables[name]))
        result = launch([ROOT / "scripts/refmap-plot", "duct"], self.folder)
        self.assertEqual(result.returncode, 0, result.stdout)

    def test_each_table_is_drawn(self):
        result = launch([ROOT / "scripts/refmap-plot", self.whole], self.folder)
        self.assertEqual(result.returncode, 0, result.stdout)
        for name in HEADERS:
            self.assertIn(name.replace(".csv", ".png"), result.stdout)
