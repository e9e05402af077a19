"""refmap-plot on real runs, and on tables written here. Where a picture has an exact answer, it is measured.

Most tests call the command's main function, since loading matplotlib takes longer than drawing.
"""

import contextlib
import io
import itertools
import shutil
import sys
import warnings
from unittest import mock

import h5py
import numpy as np
from matplotlib.figure import Figure
from PIL import Image, PngImagePlugin

from support import ROOT, ProgramTest, launch, snapshots

sys.path.insert(0, str(ROOT / "python"))
from refmap.plot import bodies, cli, slices  # noqa: E402
from refmap.reading import folder as run, tables  # noqa: E402
from refmap import BadInput  # noqa: E402

RADIUS = 0.25
# Two bodies drift without deforming. The first ends across a corner of the domain.
DRIFT_2D = f"""\
title = "Crème \\"brûlée\\" at $5 or $\\\\frac 6"
domain = {{ lower = [-1, 0], upper = [1, 1.5], cells = [64, 45] }}
boundary = {{ x = "periodic", y = "periodic" }}
fluid = {{ density = 1, viscosity = 0.001, velocity = [1, 0.5] }}
time = {{ end = 0.2 }}
output = {{ fields_every = 0.1, diagnostics_every = 0.05 }}
[[solid]]
name = "a"
shape = {{ type = "disc", center = [0.7, 1.3], radius = {RADIUS} }}
shear_modulus = 0.1
[[solid]]
name = "b"
shape = {{ type = "disc", center = [-0.2, 0.6], radius = {RADIUS} }}
shear_modulus = 0.1
"""
SPHERE = """\
domain = { lower = [0, 0, 1], upper = [1, 1.1, 2.2], cells = [20, 22, 24] }
boundary = { x = "periodic", y = "periodic", z = "periodic" }
fluid = { density = 1, viscosity = 0.001, velocity = ["sin(2*pi*y/1.1)", "sin(2*pi*z/1.2)", "sin(2*pi*x)"] }
time = { end = 0.001 }
[[solid]]
name = "sphere"
shape = { type = "sphere", center = [0.33, 0.72, 1.28], radius = 0.2 }
shear_modulus = 1
"""
# Seconds and metres make long labels, and a tall channel leaves little room for them.
CHANNEL_IN_SI = """\
constants = { W = 3e-4 }
domain = { lower = ["-W/2", 0], upper = ["W/2", "4*W"], cells = [16, 64] }
boundary = { y = "periodic" }
fluid = { density = 1000, viscosity = 1e-3, velocity = [0, "0.02*cos(pi*x/W)"] }
time = { end = 2e-4 }
output = { fields_every = 5e-5, diagnostics_every = 5e-5 }
measure = { deformation = true }
solid = [{ name = "bead", shape = { type = "disc", center = [0, "W"], radius = "W/4" }, shear_modulus = 10 }]
"""


class Plot(ProgramTest):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        (cls.folder / "drift.toml").write_text(DRIFT_2D, encoding="utf-8")
        (cls.folder / "sphere.toml").write_text(SPHERE)
        cls.refmap("run", "drift.toml", "-o", "drift")
        cls.refmap("run", "sphere.toml", "-o", "sphere")
        cls.refmap("run", "sphere.toml", "-o", "vti", "--set", 'output.format="vti"', ranks=2)

    def plot(self, folder, *options, status=0):
        """Returns the pictures by name, and the messages."""
        paths, messages = io.StringIO(), io.StringIO()
        with (mock.patch.object(sys, "argv", ["refmap-plot", str(self.folder / folder), *map(str, options)]),
              contextlib.redirect_stdout(paths), contextlib.redirect_stderr(messages)):
            self.assertEqual(cli.main(), status, messages.getvalue())
        pictures = {path.rpartition("/")[2]: path for path in paths.getvalue().splitlines()}
        return pictures, messages.getvalue()

    def write(self, name, text):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
        return path

    def cut(self, folder, index, plane=slices.Plane(), max_cells=1024):
        results = run.RunFolder(self.folder / folder)
        return slices.Slice(results, results.snapshots[index], plane, max_cells)

    def test_the_launcher_draws_and_animates_a_run(self):
        (self.folder / "linked").symlink_to(ROOT / "scripts/refmap-plot")
        result = launch(["./linked", "drift", "--animate"], self.folder)
        names = ["vorticity.png", "vorticity.gif", "energy.png", "centroids.png"]
        self.assertEqual((result.returncode, result.stdout.split()), (0, [f"drift/plots/{name}" for name in names]))
        with Image.open(self.folder / "drift/plots/vorticity.gif") as animation:
            self.assertEqual(animation.n_frames, 3)

    def test_outlines_and_map_lines_move_with_bodies_across_periodic_sides(self):
        axes = Figure().add_subplot()
        bodies.draw_bodies(axes, self.cut("drift", -1), spacing=0.1)
        lines, outlines = (collection.get_segments() for collection in axes.collections)
        periods, shift = np.array([2, 1.5]), np.array([0.2, 0.1])
        points = np.concatenate(outlines)
        offsets = points[:, None] - (np.array([[0.7, 1.3], [-0.2, 0.6]]) + shift)
        distances = np.linalg.norm((offsets + periods / 2) % periods - periods / 2, axis=2).min(axis=1)
        np.testing.assert_allclose(distances, RADIUS, atol=0.003)  # a tenth of a cell
        self.assertEqual(len(outlines), 5, "four pieces in the corners, and a whole disc")
        self.assertTrue(np.all(points.min(axis=0) <= [-1, 0]) and np.all(points.max(axis=0) >= [1, 1.5]))
        self.assertGreaterEqual(len(lines), 20)
        for line in lines:
            start = (line - shift) / 0.1
            self.assertLess(np.abs(start - np.round(start[0])).max(axis=0).min(), 1e-6, "not on the starting grid")
            self.assertLess(np.ptp(line, axis=0).max(), 3 * RADIUS)
        length = sum(np.linalg.norm(np.diff(line, axis=0), axis=1).sum() for line in lines)
        self.assertLess(length, 2 * 2 * np.pi * (RADIUS + 0.05) ** 2 / 0.1, "more than two gridded discs hold")

    def test_an_obstacle_is_filled_to_within_half_a_cell(self):
        shutil.copytree(self.folder / "drift", self.folder / "post")
        x, y = np.meshgrid(*self.cut("post", 0).centres)
        with h5py.File(snapshots(self.folder / "post")[0], "r+") as file:
            ids = file["VTKHDF/CellData/solid_id"]
            ids[0] = np.where(np.hypot(x - 0.5, y - 0.4) < RADIUS, -1, ids[0])
        axes = Figure().add_subplot()
        bodies.draw_obstacles(axes, self.cut("post", 0))
        (outline,) = axes.patches[0].get_path().to_polygons()
        np.testing.assert_allclose(np.linalg.norm(outline - [0.5, 0.4], axis=1), RADIUS, atol=1.5 / 45 / 2)

    def test_the_slice_passes_through_the_body_unless_it_is_placed(self):
        for axis, label in enumerate(["x = 0.325", "y = 0.725", "z = 1.275"]):
            self.assertEqual(self.cut("sphere", 0, slices.Plane(axis)).label, f"t = 0, {label}")
        self.assertEqual(self.cut("sphere", 0, slices.Plane(2, 2.2)).label, "t = 0, z = 2.175")

    def test_both_formats_give_the_initial_velocity_on_every_plane_also_thinned(self):
        for folder in "sphere", "vti":
            for normal in range(3):
                for max_cells in 8, 1024:
                    with self.subTest(folder=folder, normal=normal, max_cells=max_cells):
                        cut = self.cut(folder, 0, slices.Plane(normal, [0.975, 0.975, 1.975][normal]), max_cells)
                        position = list(np.meshgrid(*cut.centres))
                        position.insert(normal, np.full_like(position[0], [0.975, 0.975, 1.975][normal]))
                        x, y, z = position
                        exact = np.sin(2 * np.pi * np.stack([y / 1.1, z / 1.2, x], axis=-1))
                        np.testing.assert_allclose(cut.components("velocity"), exact, atol=1e-9)
                        self.assertLessEqual(max(x.shape), max_cells)

    def test_a_3d_run_is_drawn_where_asked(self):
        pictures, _ = self.plot("vti", "--field", "speed", "--slice", "x", "--times", "last", "-o", self.folder / "to")
        self.assertEqual(set(pictures), {"speed.png", "energy.png", "centroids.png"})
        self.assertTrue((self.folder / "to/speed.png").is_file())
        self.assertFalse((self.folder / "vti/plots").exists())

    def test_tick_labels_stay_apart_in_si_units(self):
        self.write("si.toml", CHANNEL_IN_SI)
        self.refmap("run", "si.toml", "-o", "si")
        np.testing.assert_allclose(run.RunFolder(self.folder / "si").bounds(0), [-1.5e-4, 1.5e-4])
        figures, draw = [], Figure.draw
        with mock.patch.object(Figure, "draw", lambda figure, to: figures.append(figure) or draw(figure, to)):
            self.assertEqual(len(self.plot("si")[0]), 4)
        for axes in (axes for figure in set(figures) for axes in figure.axes):
            texts = [axes.title, axes.xaxis.label, axes.xaxis.offsetText, axes.yaxis.offsetText]
            for axis in axes.xaxis, axes.yaxis:
                low, high = axis.get_view_interval()
                ticks = [label for label, at in zip(axis.get_ticklabels(), axis.get_ticklocs()) if low <= at <= high]
                self.assertNotEqual(len(ticks), 1, "one label gives no scale")
                shown = [text for text in texts + ticks if text.get_text()]
                for first, second in itertools.combinations(shown, 2):
                    self.assertFalse(first.get_window_extent().overlaps(second.get_window_extent()), (first, second))

    def test_only_its_own_pictures_are_replaced(self):
        plots = shutil.copytree(self.folder / "drift", self.folder / "own", ignore=lambda *_: ["plots"]) / "plots"
        self.plot("own", "--animate", "--times", "0")
        before = (plots / "vorticity.png").read_bytes()
        with Image.open(plots / "energy.png") as picture:  # an editor that keeps the metadata
            metadata = PngImagePlugin.PngInfo()
            metadata.add_text("Software", picture.text["Software"])
            picture.resize((350, 200)).save(plots / "energy.png", pnginfo=metadata)
        figure = Figure()
        figure.suptitle("My own figure")
        figure.savefig(plots / "centroids.png")
        self.write("own/plots/vorticity.png.part", "notes")
        theirs = {name: (plots / name).read_bytes() for name in ("energy.png", "centroids.png", "vorticity.png.part")}
        pictures, messages = self.plot("own", "--animate", "--times", "last", status=2)
        self.assertEqual(set(pictures), {"vorticity.png", "vorticity.gif"})
        self.assertNotEqual((plots / "vorticity.png").read_bytes(), before)
        self.assertIn("energy.png was not written by refmap", messages)
        left = {path.name: path.read_bytes() for path in plots.iterdir() if path.name not in pictures}
        self.assertEqual(left, theirs)

    def test_pictures_from_before_the_seal_are_replaced(self):
        plots = shutil.copytree(self.folder / "drift", self.folder / "old", ignore=lambda *_: ["plots"]) / "plots"
        with mock.patch("refmap.picture_files._sealed", bytes):
            self.plot("old", "--animate", "--times", "0")
        Image.new("RGB", (700, 400), "red").save(plots / "energy.png")
        pictures, _ = self.plot("old", "--animate", "--times", "0", status=2)
        self.assertEqual(set(pictures), {"vorticity.png", "vorticity.gif", "centroids.png"})

    def test_a_damaged_run_is_drawn_and_its_faults_are_shown(self):
        results = shutil.copytree(self.folder / "drift", self.folder / "damaged")
        first, _, last = snapshots(results)
        first.write_bytes(first.read_bytes()[:100])
        with h5py.File(last, "r+") as file:
            for name in "vorticity", "level_set", "reference_map":
                file["VTKHDF/CellData"][name][0, :20] = np.nan
            del file["VTKHDF/CellData/solid_id"]
        self.write("damaged/summary.json", '{"status": "failed"}')
        with open(results / "diagnostics.csv", "a") as file:
            file.write("98,0.3,0.1,1e308" + ",-nan" * 11 + "\n99,0.4,1e-")
        self.write("damaged/solids.csv", "time,name,volume,x,y\n0,a,?,oops,0\n")
        pictures, messages = self.plot("damaged", status=2)
        self.assertEqual(set(pictures), {"vorticity.png", "energy.png"})
        for part in "000000.vtkhdf is not a readable", "not finite in 1280 of", "1 of 6 values", "line 2: x is 'oops'":
            self.assertIn(part, messages)
        with Image.open(pictures["vorticity.png"]) as picture:
            self.assertGreater(np.all(np.array(picture) == [255, 0, 255], axis=-1).mean(), 0.05)

    def test_a_table_cut_at_any_byte_keeps_its_finished_rows(self):
        data = 'time,name,x\n0,"é, ""b""",1.5\n1,é,-2.5e-3\n'.encode()
        path = self.folder / "growing.csv"
        for length in range(len(data) + 1):
            path.write_bytes(data[:length])
            with warnings.catch_warnings(record=True, action="always") as notes:
                table = tables.Table(path, text=["name"])
            self.assertEqual(any("left out" in str(note.message) for note in notes),
                             data[:length].rpartition(b"\n")[2] != b"")
            self.assertEqual(table.length, max(data[:length].count(b"\n") - 1, 0))
        self.assertEqual((table.text("name"), table.numbers("x").tolist()), (['é, "b"', "é"], [1.5, -2.5e-3]))

    def test_a_table_saved_by_a_spreadsheet_reads_the_same(self):
        path = self.folder / "saved.csv"
        text = "time;name;x;remark;\r\n0;é;1,5;good;\r\n;;;;\r\n1;b;-2,5E-03;;\r\n"
        path.write_bytes(text.encode("utf-8-sig"))
        table = tables.Table(path, text=["name"])
        self.assertEqual((table.text("name"), table.numbers("x").tolist()), (["é", "b"], [1.5, -2.5e-3]))
        for encoding in "utf-16", "utf-16-be", "cp1252":
            path.write_bytes(text.encode(encoding))
            with self.assertRaisesRegex(BadInput, "save it as UTF-8"):
                tables.Table(path, text=["name"])

    def test_a_study(self):
        self.write("study/convergence.csv", "quantity,norm,cells,error,order\nvelocity,l2,16,4e-2,\n"
                   "velocity,l2,32,1e-2,2\nstrain_energy,abs,16,0,\n")
        shutil.copytree(self.folder / "drift", self.folder / "study/cells_16")
        (self.folder / "study/cells_32").mkdir()
        self.assertEqual(set(self.plot("study")[0]), {"convergence.png", "energies.png"})

    def test_a_verification_draws_its_figure_tables_with_equal_axes_for_x_and_y(self):
        circle = "".join(f"_a $\\b$,line,{np.cos(angle)},{np.sin(angle)}\n" for angle in np.linspace(0, 7, 99))
        self.write("checks/disc/outline.csv", "series,style,x,y\n" + circle)
        self.write("checks/disc/error.csv", 'series,style,cells,"error, in $"\né,loglog,8,1\né,loglog,16,0.25\n')
        self.write("checks/disc/other.csv", "a,b\n1,2\n")
        pictures, _ = self.plot("checks")
        self.assertEqual(set(pictures), {"disc_outline.png", "disc_error.png"})
        self.assertLess((self.folder / "checks/plots/disc_outline.png").stat().st_size, 40_000)
        with Image.open(pictures["disc_outline.png"]) as picture:
            pixels = np.array(picture.convert("RGB"), dtype=int)[:, :560]  # without the legend
        rows, columns = np.nonzero(pixels[..., 2] - pixels[..., 0] > 80)
        self.assertAlmostEqual(np.ptp(rows) / np.ptp(columns), 1, delta=0.02)

    def test_bad_input_is_named(self):
        (self.folder / "empty").mkdir()
        self.write("started/diagnostics.csv", "step,time\n")
        self.write("styled/check/figure.csv", "series,style,x,y\na,bars,1,2\n")
        for arguments, cause in [(["empty"], "nothing to draw"), (["started"], "nothing to draw"),
                                 (["absent"], "is not a folder"), (["styled"], "'bars'"),
                                 (["started", "--animate"], "no snapshots"),
                                 (["drift", "--field", "det_f"], "hold only vorticity, speed"),
                                 (["drift", "--slice", "x"], "2D run"),
                                 (["sphere", "--slice", "z=0.5"], "spans 1 to 2.2")]:
            with self.subTest(arguments):
                pictures, messages = self.plot(*arguments, status=2)
                self.assertIn(cause, messages)
                self.assertEqual(pictures, {})
        self.assertIn("use -o", self.plot("drift", "-o", self.folder / "drift.toml/plots", status=4)[1])
