"""`refmap check` counts a mesh in its predicted memory."""

import itertools
import os
import struct
import unittest

from support import ProgramTest, read_summary
from test_footprint import predicted

CASE = """
domain = { lower = [-0.5, -0.5, -0.5], upper = [1.5, 1.5, 1.5], cells = [16, 16, 16] }
fluid = { density = 1, viscosity = 1 }
obstacle = [{ shape = { type = "stl", file = "cube.stl" } }]
time = { end = 1e-4 }
"""


def unit_cube(n):
    """A binary STL file with 12 n² triangles."""
    records = []
    for axis, side, i, j in itertools.product(range(3), (0, 1), range(n), range(n)):
        points = [(side, (i + di) / n, (j + dj) / n) for di, dj in ((0, 0), (1, 0), (1, 1), (0, 1))]
        a, b, c, d = (point[axis:] + point[:axis] for point in points)
        records += [struct.pack("<12x9f2x", *a, *b, *c), struct.pack("<12x9f2x", *a, *c, *d)]
    return struct.pack("<80xI", len(records)) + b"".join(records)


class MeshMemory(ProgramTest):
    @unittest.skipIf("REFMAP_SANITIZED" in os.environ, "the address sanitizer's own memory hides the program's")
    def test_a_fine_mesh_on_a_small_grid_sets_the_peak(self):
        (self.folder / "cube.stl").write_bytes(unit_cube(160))
        (self.folder / "cube.toml").write_text(CASE)
        report = self.refmap("check", "cube.toml")
        self.refmap("run", "cube.toml", "-q", "-o", "out")
        memory = read_summary(self.folder / "out")["peak_memory_bytes"]
        self.assertAlmostEqual(predicted(report, "SIZE in all") / memory, 1, delta=0.25)
        # A second rank adds its libraries, and not the 110 MB of the mesh.
        self.refmap("run", "cube.toml", "-q", "-o", "two", ranks=2)
        self.assertAlmostEqual(read_summary(self.folder / "two")["peak_memory_bytes"] - memory, 45e6, delta=30e6)
