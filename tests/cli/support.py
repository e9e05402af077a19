"""Starts the program as a user does, and reads what it leaves. ctest sets REFMAP and MPIEXEC."""

import csv
import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
REFMAP = Path(os.environ.get("REFMAP", ROOT / "build/release/bin/refmap")).resolve()
MPIEXEC = os.environ.get("MPIEXEC", "mpirun")

# A few steps of an off-centre disc in a vortex, on a grid that no rank count divides evenly.
SMALL_CASE = """\
title = "Small disc"

[constants]
speed = 0.3

[domain]
lower = [0, 0]
upper = [1, 1]
cells = [37, 31]

[boundary]
x = "periodic"
y = "slip"

[fluid]
density = 1
viscosity = 1e-3
velocity = ["speed*sin(2*pi*x)*cos(2*pi*y)", "-speed*cos(2*pi*x)*sin(2*pi*y)"]

[[solid]]
name = "disc"
shape = { type = "disc", center = [0.45, 0.53], radius = 0.2 }
shear_modulus = 1

[time]
end = 0.1

[output]
fields_every = 0.05
diagnostics_every = 0.025
"""


def launch(command, folder):
    """Runs a command to its end. A hang ends in status 124 or 137, so that it fails one test alone."""
    return subprocess.run(["timeout", "--kill-after=10", "240", *map(str, command)], cwd=folder, text=True,
                          stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)


def read_table(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def read_summary(results):
    return json.loads((results / "summary.json").read_text())


def snapshots(results):
    return sorted((results / "fields").glob("*.vtkhdf"))


class ProgramTest(unittest.TestCase):
    """Gives a class of tests a scratch folder, which holds SMALL_CASE as small.toml."""

    @classmethod
    def setUpClass(cls):
        scratch = tempfile.TemporaryDirectory(prefix="refmap-")
        cls.addClassCleanup(scratch.cleanup)
        cls.folder = Path(scratch.name)
        (cls.folder / "small.toml").write_text(SMALL_CASE)

    @classmethod
    def refmap(cls, *arguments, ranks=1, status=0):
        """Runs the program in the scratch folder, demands the exit status, and returns all that it printed."""
        launcher = [MPIEXEC, "-n", ranks] if ranks > 1 else []
        result = launch([*launcher, REFMAP, *arguments], cls.folder)
        if result.returncode != status:
            raise AssertionError(f"refmap {arguments} ended with {result.returncode}, not {status}:\n{result.stdout}")
        return result.stdout
