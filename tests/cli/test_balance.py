"""A run whose body leaves its ranks cuts the grid anew, and the answer stays."""

import h5py
import numpy as np

from support import ProgramTest, read_summary, read_table

DRIFT = """\
domain = { lower = [0, 0], upper = [1, 4], cells = [32, 128] }
boundary = { x = "periodic", y = "periodic" }
fluid = { density = 1, viscosity = 0.01, velocity = ["0.1*sin(pi*y/2)", 1] }
solid = [{ shear_modulus = 1, shape = { type = "disc", center = [0.5, 0.8], radius = 0.3 } }]
time = { end = 2.4, dt = 0.004 }
"""


class Balance(ProgramTest):
    def run_drift(self, name, *arguments, ranks=2):
        (self.folder / "drift.toml").write_text(DRIFT)
        self.refmap("run", "drift.toml", "-o", name, *arguments, ranks=ranks)
        return self.folder / name

    def test_cuts_follow_the_body(self):
        unbroken = self.run_drift("unbroken")
        cuts = []
        for path in sorted((unbroken / "checkpoints").glob("*.h5")):
            with h5py.File(path) as file:
                cuts.append(file["cuts"][3])
        self.assertLess(cuts[0], 50)
        self.assertGreater(cuts[-1], 78)
        self.assertEqual(read_summary(unbroken)["resumes"], 0)

        def energies(results):
            return np.array([float(row["strain_energy"]) for row in read_table(results / "diagnostics.csv")])

        np.testing.assert_allclose(energies(unbroken), energies(self.run_drift("alone", ranks=1)), 1e-7, 1e-20)
        for steps in (300, 500):
            self.run_drift(f"from{steps}", "--set", f"time.max_steps={steps}")
            np.testing.assert_array_equal(energies(self.run_drift(f"from{steps}", "--resume")), energies(unbroken))
