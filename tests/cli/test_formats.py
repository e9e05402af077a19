"""A run that an earlier release left must go on. tests/data holds one for each format; never rewrite them."""

import shutil

from support import ROOT, ProgramTest, read_table, snapshots

DATA = ROOT / "tests/data"


class EarlierFormats(ProgramTest):
    def test_each_resumes_to_the_exact_answer(self):
        stored_runs = sorted(DATA.glob("format_*"))
        self.assertEqual([path.name for path in stored_runs], ["format_1", "format_2"])
        for stored in stored_runs:
            results = shutil.copytree(stored, self.folder / stored.name)
            # The stored case has the keys and defaults of its release.
            case = shutil.copy(stored / "case.toml", self.folder / "stored.toml")
            printed = self.refmap("run", case, "-o", results, "--resume", "--set", "time.end=0.5", ranks=2)
            self.assertRegex(printed, r"Resum.*t = 0\.25")

            self.assertTrue((results / "solids.csv").read_text().startswith((stored / "solids.csv").read_text()))
            rows = read_table(results / "solids.csv")
            self.assertEqual([float(row["time"]) for row in rows], [0, 0.125, 0.25, 0.375, 0.5])
            self.assertEqual(len(snapshots(results)), 3)
            self.assertAlmostEqual(float(rows[-1]["x"]), 1.2, delta=1e-3)
            # Between rows the disc moves by whole cells, so the grid sees it alike.
            self.assertAlmostEqual(float(rows[-1]["x"]) - float(rows[-2]["x"]), 0.125, delta=1e-6)
            self.assertAlmostEqual(float(rows[-1]["u"]), 1, delta=1e-6)
