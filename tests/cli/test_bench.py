"""The benchmark reports its measures once, whatever their values."""

import re

from support import ProgramTest


class Bench(ProgramTest):
    def test_reports_the_machine_and_the_phases(self):
        output = self.refmap("bench", "--cells", 32, ranks=2)
        for start in ("yardstick: ", "triad bandwidth: ", "disc_in_vortex: 32 x 32 ", "  pressure_solve ", "  step "):
            self.assertEqual(len(re.findall(f"^{start}", output, re.MULTILINE)), 1, output)
        self.assertNotRegex(output, r"\b(nan|inf)\b")

    def test_refuses_too_few_cells(self):
        self.assertIn("--cells", self.refmap("bench", "--cells", 0, status=2))
