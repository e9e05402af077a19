"""The Python package, as the build leaves it: scripts that step a case, and the two examples."""

import os
import re
import sys
import textwrap
import unittest

import h5py
import numpy as np
from PIL import Image

from support import MPIEXEC, REFMAP, ROOT, ProgramTest, launch, read_table, snapshots

PACKAGE = REFMAP.parents[1] / "python"
SHEAR = """
CASE = {"constants": {"speed": 0.5, "unused": 1},
        "domain": {"lower": [0, 0], "upper": [1, 1], "cells": np.array([20, 24])},
        "boundary": {"x": "periodic", "y_high": {"type": "wall", "velocity": ["speed", 0]}},
        "fluid": {"density": 1, "viscosity": np.float32(0.5)}, "time": {"end": 4}, "title": 'a "case" \\\\ é\\n',
        "probe": [{"name": "=middle, é", "at": (0.5, 0.5)}]}
"""


@unittest.skipIf("REFMAP_SANITIZED" in os.environ, "Python cannot load a module with sanitizers")
class Scripts(ProgramTest):
    def launch(self, *arguments, ranks=1, status=0):
        launcher = [MPIEXEC, "-n", ranks] if ranks > 1 else []
        result = launch(["env", f"PYTHONPATH={PACKAGE}", "MPLBACKEND=agg", *launcher, sys.executable, "-B", *arguments],
                        self.folder)
        self.assertEqual(result.returncode, status, result.stdout)
        return result.stdout

    def script(self, text, **options):
        head = "import numpy as np, refmap, unittest\ncheck = unittest.TestCase()\n" + SHEAR
        return self.launch("-c", head + textwrap.dedent(text), **options)

    def test_steps_equal_the_programs_on_any_ranks(self):
        for ranks in 1, 3:
            self.refmap("run", "small.toml", "-o", f"on_{ranks}", "--set", "fluid.viscosity=0.002", ranks=ranks)
            self.script("""
                from mpi4py import MPI
                simulation = refmap.Simulation("small.toml", ["fluid.viscosity=0.002"])
                simulation.advance_to(1)
                assert simulation.finished and simulation.time == 0.1
                fields = {name: simulation.field(name) for name in ["pressure", "velocity", "solid_id"]}
                block = simulation.block("velocity")
                np.testing.assert_array_equal(block.values, fields["velocity"][block.index])
                np.testing.assert_allclose(block.centres[0], (np.arange(37)[block.index[1]] + 0.5) / 37)
                tables = simulation.measurements()
                if MPI.COMM_WORLD.rank == MPI.COMM_WORLD.size - 1:
                    np.savez("stepped", energy=tables["solids"].strain_energy, steps=simulation.steps, **fields)
                """, ranks=ranks)
            stepped = np.load(self.folder / "stepped.npz")
            results = self.folder / f"on_{ranks}"
            with h5py.File(snapshots(results)[-1]) as file:
                for name in "pressure", "velocity", "solid_id":
                    np.testing.assert_array_equal(stepped[name], file["VTKHDF/CellData"][name][0], strict=True)
            self.assertEqual(stepped["energy"][0], float(read_table(results / "solids.csv")[-1]["strain_energy"]))
            self.assertEqual(stepped["steps"], int(read_table(results / "diagnostics.csv")[-1]["step"]))

    def test_each_communicator_has_its_own_simulation(self):
        self.script("""
            from mpi4py import MPI
            colour = MPI.COMM_WORLD.rank % 2
            simulation = refmap.Simulation(CASE, {"constants.speed": 1 + colour}, comm=MPI.COMM_WORLD.Split(colour))
            simulation.advance_to(4)
            couette = (1 + colour) * (np.arange(24) + 0.5) / 24
            np.testing.assert_allclose(simulation.field("velocity")[:, 3, 0], couette, atol=1e-4)
            """, ranks=3)

    def test_a_script_closes_a_control_loop(self):
        self.script("""
            simulation, speed = refmap.Simulation(CASE, {"time.end": 20}), 0.5
            for time in range(1, 9):
                simulation.advance_to(time)
                probe = simulation.measurements()["probes"].iloc[0]
                speed += 1.5 * (0.7 - probe["u"])
                simulation.set({"constants.speed": speed})
            assert probe["name"] == "=middle, é"
            check.assertAlmostEqual(speed, 1.4, delta=1e-3)
            with check.assertRaisesRegex(refmap.BadInput, "fluid.density: was 1, is now 2"):
                simulation.set(["constants.speed=0", "fluid.density=2"])
            simulation.advance_to(9)
            check.assertAlmostEqual(simulation.measurements()["probes"].u[0], 0.7, delta=1e-3)
            """)

    def test_errors_have_the_programs_messages(self):
        message = self.refmap("check", "small.toml", "--set", "fluid.viscocity=1", status=2)
        printed = self.script("""
            with check.assertRaises(refmap.BadInput) as caught:
                refmap.Simulation("small.toml", "fluid.viscocity=1")
            print(caught.exception)
            with check.assertRaisesRegex(refmap.BadInput, "time.end: expected a number.*None"):
                refmap.Simulation(CASE | {"time": {"end": None}})
            unstable = {"time": {"end": 50, "dt": 1}, "numerics.viscosity": "explicit"}
            with refmap.Simulation("small.toml", unstable) as one:
                check.assertRaisesRegex(refmap.BadInput, "no field 'speed'", one.field, "speed")
                check.assertRaisesRegex(refmap.NumericalFailure, "time.dt", one.advance_to, 50)
            check.assertRaisesRegex(ValueError, "closed", one.step)
            """)
        self.assertIn(printed.strip(), message)

    def test_ctrl_c_on_one_rank_interrupts_all_and_they_can_go_on(self):
        self.script("""
            import signal
            from mpi4py import MPI
            simulation = refmap.Simulation(CASE, {"time": {"end": 1e9, "max_dt": 0.01}})
            if MPI.COMM_WORLD.rank == 1:
                signal.signal(signal.SIGALRM, signal.default_int_handler)
                signal.setitimer(signal.ITIMER_REAL, 0.2)
            check.assertRaises(KeyboardInterrupt, simulation.advance_to, 1e9)
            assert len(set(MPI.COMM_WORLD.allgather(simulation.steps))) == 1
            later = simulation.time + 0.1
            simulation.advance_to(later)
            assert simulation.time == later
            """, ranks=2)

    def test_an_exception_on_one_rank_leaves_none_waiting(self):
        self.assertIn("ZeroDivisionError", self.script("""
            from mpi4py import MPI
            simulation = refmap.Simulation(CASE)
            simulation.advance_to(1 / MPI.COMM_WORLD.rank)
            """, ranks=2, status=1))

    def test_the_fit_finds_about_the_modulus_of_the_theory(self):
        modulus = float(re.search(r"modulus is (\S+) Pa", self.launch(ROOT / "examples/fit_modulus.py", 0.04))[1])
        self.assertAlmostEqual(modulus / (50 / 0.04), 1.07, delta=0.07)  # the plates add about a tenth

    def test_the_sweep_is_drawn(self):
        printed = self.launch(ROOT / "examples/sweep_modulus.py")
        self.assertEqual(re.findall(r"^(\d\.\d+) ", printed, re.MULTILINE), ["0.25", "1.00", "4.00"])
        with Image.open(self.folder / "sweep.png") as picture:
            self.assertGreater(len(picture.getcolors(1 << 24)), 200)
