"""A real ParaView opens runs that three ranks wrote, from a folder that has been moved since.

A body drifts in a periodic stream with a slight ripple. Sizes, origins and speeds differ along every axis, so that
swapped axes or a misplaced block show. No velocity component varies along its own axis, so the initial projection
leaves the formula as it is.
"""

import json
import math
from array import array
from pathlib import Path

from support import ProgramTest, launch

TIMES = [0, 0.125, 0.25]
RIPPLE = 0.02
RADIUS = 0.3
DENSITY = 2.5
FIELDS = ["velocity", "pressure", "density", "level_set", "solid_id", "reference_map", "vorticity", "stress", "det_f"]


class DriftingBody:
    """The tests; a subclass gives the geometry."""

    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.axes = range(len(cls.cells))
        lengths = [high - low for low, high in zip(cls.lower, cls.upper)]
        cls.wavenumber = [2 * math.pi / length for length in lengths]
        cls.spacing = max(length / count for length, count in zip(lengths, cls.cells))
        (cls.folder / "drift.toml").write_text(cls.case_text())
        indexes = []
        for precision in "double", "single":
            for form, index in ("hdf5", "fields.xmf2"), ("vti", "fields.pvd"):
                cls.refmap("run", "drift.toml", "-o", "written", "--set", f'output.format="{form}"',
                           "--set", f'output.precision="{precision}"', ranks=3)
                moved = (cls.folder / "written").rename(cls.folder / f"{form} in {precision}")
                indexes.append(Path(moved.name, index))
        result = launch(["pvpython", Path(__file__).with_name("paraview_dump.py"), "seen.json", *indexes], cls.folder)
        if result.returncode != 0:
            raise AssertionError(f"pvpython ended with {result.returncode}:\n{result.stdout}")
        cls.frames, cls.vti, cls.single, cls.single_vti = json.loads((cls.folder / "seen.json").read_text())

    @classmethod
    def next_axis(cls, axis):
        return (axis + 1) % len(cls.cells)

    @classmethod
    def case_text(cls):
        velocity = [f"{cls.stream[axis]} + {RIPPLE}*sin({cls.wavenumber[across]}*{'xyz'[across]})"
                    for axis, across in enumerate(map(cls.next_axis, cls.axes))]
        sides = ", ".join(f'{"xyz"[axis]} = "periodic"' for axis in cls.axes)
        return f"""
            domain = {{ lower = {cls.lower}, upper = {cls.upper}, cells = {cls.cells} }}
            boundary = {{ {sides} }}
            fluid = {{ density = {DENSITY}, viscosity = 1e-3, velocity = {velocity} }}
            time = {{ end = {TIMES[-1]} }}
            output = {{ fields_every = {TIMES[1]}, fields = {FIELDS} }}
            [[solid]]
            name = "body"
            shape = {{ type = "{cls.shape}", center = {cls.centre}, radius = {RADIUS} }}
            shear_modulus = 1
        """

    def position(self, cell):
        return cell["centre"][:len(self.cells)]

    def inside(self, frame):
        return [cell for cell in frame["cells"] if cell["level_set"][0] < 0]

    def assert_same_cells(self, frames, convert):
        self.assertEqual([frame["time"] for frame in frames], TIMES)
        for frame, original in zip(frames, self.frames):
            self.assertEqual(len(frame["cells"]), len(original["cells"]))
            for cell, expected in zip(frame["cells"], original["cells"]):
                self.assertLess(math.dist(cell["centre"], expected["centre"]), 1e-12)
                for name in expected.keys() - {"centre"}:
                    self.assertEqual(cell[name], convert(expected[name]), name)

    def test_vti_holds_exactly_the_values_of_hdf5(self):
        self.assert_same_cells(self.vti, list)

    def test_single_precision_holds_the_nearest_floats(self):
        for frames in self.single, self.single_vti:
            self.assert_same_cells(frames, lambda values: array("f", values).tolist())

    def test_times(self):
        self.assertEqual([frame["time"] for frame in self.frames], TIMES)

    def test_grid_and_arrays(self):
        for frame in self.frames:
            self.assertEqual(len(frame["cells"]), math.prod(self.cells))
            for axis in self.axes:
                self.assertAlmostEqual(frame["bounds"][2 * axis], self.lower[axis], places=12)
                self.assertAlmostEqual(frame["bounds"][2 * axis + 1], self.upper[axis], places=12)
            self.assertEqual(frame["cells"][0].keys() - {"centre"}, set(FIELDS))
            self.assertLess(max(abs(cell["density"][0] - DENSITY) for cell in frame["cells"]), 1e-12)
            self.assertTrue(all(math.isfinite(cell["pressure"][0]) for cell in frame["cells"]))

    def test_initial_velocity_and_vorticity(self):
        for cell in self.frames[0]["cells"]:
            velocity, shear = [0, 0, 0], [0, 0, 0]
            for axis in self.axes:
                across = self.next_axis(axis)
                phase = self.wavenumber[across] * cell["centre"][across]
                velocity[axis] = self.stream[axis] + RIPPLE * math.sin(phase)
                shear[axis] = RIPPLE * self.wavenumber[across] * math.cos(phase)
            self.assertLess(math.dist(cell["velocity"], velocity), 1e-12)
            # About z. A central difference of a sine is short by (kh)²/6.
            vorticity = (shear[1] if len(self.cells) == 2 else 0) - shear[0]
            error = RIPPLE * sum(k**3 for k in self.wavenumber[:2]) * self.spacing**2 / 6
            self.assertAlmostEqual(cell["vorticity"][-1], vorticity, delta=error)

    def test_initial_level_set_is_the_distance_to_the_surface(self):
        for cell in self.frames[0]["cells"]:
            distance = math.dist(self.position(cell), self.centre) - RADIUS
            self.assertEqual(cell["level_set"][0] < 0, distance < 0)
            if abs(distance) < self.spacing:
                self.assertAlmostEqual(cell["level_set"][0], distance, delta=0.25 * self.spacing)

    def test_body_drifts_with_the_stream(self):
        for frame in self.frames:
            inside = self.inside(frame)
            for axis in self.axes:
                centroid = sum(cell["centre"][axis] for cell in inside) / len(inside)
                self.assertAlmostEqual(centroid, self.centre[axis] + self.stream[axis] * frame["time"],
                                       delta=0.25 * self.spacing + RIPPLE * frame["time"])

    def test_reference_map_points_to_where_the_material_began(self):
        for frame in self.frames:
            for cell in self.inside(frame):
                for axis in self.axes:
                    start = cell["centre"][axis] - self.stream[axis] * frame["time"]
                    self.assertAlmostEqual(cell["reference_map"][axis], start, delta=1e-12 + 2 * RIPPLE * frame["time"])

    def test_solid_id_marks_the_body(self):
        for frame in self.frames:
            body = {cell["solid_id"][0] for cell in self.inside(frame)}
            fluid = {cell["solid_id"][0] for cell in frame["cells"] if cell["level_set"][0] > 0}
            self.assertEqual((len(body), len(fluid)), (1, 1))
            self.assertNotEqual(body, fluid)


class Disc(DriftingBody, ProgramTest):
    shape, centre, stream = "disc", [-0.4, 1.2], [1.0, -0.5]
    lower, upper, cells = [-1, 0.25], [1, 1.75], [41, 29]


class Sphere(DriftingBody, ProgramTest):
    shape, centre, stream = "sphere", [-0.3, 1.1, 2.6], [0.8, -0.5, 0.3]
    lower, upper, cells = [-1, 0.25, 2], [1, 1.875, 3.5], [26, 23, 19]
