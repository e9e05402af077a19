"""The benchmark reports its measures once, whatever their values."""

import re

from support import ProgramTest


class Bench(ProgramTest):
    def test_reports_the_machine_and_each_case(self):
        output = self.refmap("bench", "--cells", 20, "--steps", 2, ranks=2)
        counts = {"yardstick: ": 1, "triad bandwidth: ": 1, "disc_in_vortex: 20 x 20 cells, 2 steps": 1,
                  "settling_disc: 20 x 40 ": 1, "sphere_in_cavity: 20 x 20 x 20 ": 1, "  pressure iterations ": 1,
                  "  pressure_solve ": 3, "  step ": 3, "  peak memory: ": 3}
        for start, count in counts.items():
            self.assertEqual(len(re.findall(f"^{start}", output, re.MULTILINE)), count, output)
        self.assertNotRegex(output, r"\b(nan|inf)\b")

    def test_each_size_has_its_own_peak_memory(self):
        output = self.refmap("bench", "--cells", "512,256", "disc_in_vortex", "--steps", 1)
        self.assertEqual(re.findall(r"^(\w+): (\d+) x", output, re.MULTILINE),
                         [("disc_in_vortex", "512"), ("disc_in_vortex", "256")])
        if "peak memory: not measured" in output:
            self.skipTest("this system does not reset the peak")
        large, small = map(int, re.findall(r"peak memory: (\d+)", output))
        self.assertGreater(small, 5 * 8)  # two velocities and the pressure
        self.assertLess(small, 2 * large)  # the earlier peak would make it four times as much

    def test_refuses_bad_arguments(self):
        self.assertIn("--cells", self.refmap("bench", "--cells", 0, status=2))
        self.assertIn("settling_disc", self.refmap("bench", "settling", status=2))
