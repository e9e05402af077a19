"""A failure ends all ranks with its own status, is explained once, and destroys nothing."""

import re
from collections import Counter

from support import SMALL_CASE, ProgramTest, read_summary, read_table, snapshots


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


class Failures(ProgramTest):
    def assert_said_once(self, pattern, output):
        """Some line matches, and no such line is repeated by another rank."""
        lines = Counter(line for line in output.splitlines() if re.search(pattern, line))
        self.assertEqual(set(lines.values()), {1}, output)

    def test_unknown_key_is_located_and_corrected_before_any_work(self):
        text = SMALL_CASE.replace("fields_every", "feilds_every")
        (self.folder / "typo.toml").write_text(text)
        line = text[:text.index("feilds_every")].count("\n") + 1
        output = self.refmap("run", "typo.toml", "-o", "typo", ranks=3, status=2)
        self.assert_said_once("feilds_every", output)
        self.assertIn("fields_every", output)
        self.assertRegex(output, rf"typo\.toml\D+{line}\b")
        self.assertFalse((self.folder / "typo").exists())

    def test_unknown_flag(self):
        output = self.refmap("run", "small.toml", "--no-such-flag", ranks=3, status=2)
        self.assert_said_once("--no-such-flag", output)

    def test_missing_case_file(self):
        self.assert_said_once(r"absent\.toml", self.refmap("run", "absent.toml", ranks=2, status=2))

    def test_results_are_replaced_only_on_request_and_other_files_never(self):
        results = self.folder / "occupied"
        self.refmap("run", "small.toml", "-o", results)
        self.assertEqual(len(snapshots(results)), 3)
        own_files = [results / "notes.txt", results / "fit.csv", results / "fields" / "view.pvsm"]
        for path in own_files:
            path.write_text("mine")
        before = contents(results)

        output = self.refmap("run", "small.toml", "-o", results, ranks=3, status=2)
        self.assert_said_once("--overwrite", output)
        self.refmap("run", "small.toml", "-o", results, "--overwrite", "--set", "fluid.density=-1", status=2)
        self.assertEqual(contents(results), before)

        self.refmap("run", "small.toml", "-o", results, "--overwrite", "--set", "time.end=0.05", ranks=2)
        self.assertEqual([path.read_text() for path in own_files], ["mine"] * 3)
        self.assertEqual(len(snapshots(results)), 2)
        self.assertEqual([float(row["time"]) for row in read_table(results / "diagnostics.csv")], [0, 0.025, 0.05])

    def test_blow_up_is_explained_and_leaves_a_last_snapshot(self):
        # Forty times the viscous limit. No output falls due before the end, so a second snapshot is the failure's.
        settings = ["fluid.viscosity=1", "time.dt=0.005", "time.end=10", "output.fields_every=10",
                    "output.diagnostics_every=10", "numerics.viscosity=explicit"]
        arguments = [word for setting in settings for word in ("--set", setting)]
        output = self.refmap("run", "small.toml", "-o", "unstable", *arguments, ranks=3, status=3)
        self.assert_said_once(r"t = .*blown up near .*Try .*time\.dt", output)
        results = self.folder / "unstable"
        self.assertEqual(len(snapshots(results)), 2)
        self.assertIn(snapshots(results)[-1].name, (results / "fields.xmf2").read_text())
        self.assertLess(read_summary(results)["time"], 10)
        self.assertNotRegex((results / "diagnostics.csv").read_text(), r"(?i)\b(nan|inf)\b")

    def test_unwritable_output(self):
        # Permissions do not stop root, but nobody can make a folder inside a file.
        (self.folder / "obstacle").write_text("mine")
        output = self.refmap("run", "small.toml", "-o", "obstacle/results", ranks=3, status=4)
        self.assert_said_once("obstacle", output)
        self.assertEqual((self.folder / "obstacle").read_text(), "mine")
