"""A case file as a stranger saves it runs like the clean one, and its mistakes are said once."""

from support import SMALL_CASE, ProgramTest


class CaseForms(ProgramTest):
    def test_another_form_runs_alike_and_resumes_the_clean_run(self):
        text = SMALL_CASE.replace("[[solid]]", "[[Solids]]").replace("center", "Centre")
        text = text.replace("[37, 31]", "[37.0, 31]").replace('"slip"', '"Free-Slip"').replace("\n", "\r\n")
        (self.folder / "windows").mkdir()
        (self.folder / "windows/small.toml").write_bytes(text.encode("utf-8-sig"))
        stored = []
        for case in ("windows/small.toml", "small.toml"):
            self.refmap("run", case, "-o", "out", "--overwrite", "--set", "Time.End=0.025")
            stored.append([(self.folder / "out" / name).read_text() for name in ("case.toml", "solids.csv")])
        self.assertEqual(*stored)
        self.refmap("run", "windows/small.toml", "-o", "out", "--resume", "--set", "time.end=0.05")

    def test_all_mistakes_are_said_once_on_three_ranks(self):
        mistakes = [("density = 1", "density = nan", "fluid.density"),
                    ("radius = 0.2", "radius = -0.2", "solid.disc.shape.radius"),
                    ("[0.45, 0.53]", "[0.45]", "solid.disc.shape.center"),
                    ('"speed*sin', '"sped*sin', "fluid.velocity"),
                    ('x = "periodic"', 'x_low = "periodic"', "boundary.x_low")]
        text = SMALL_CASE
        for right, wrong, _ in mistakes:
            text = text.replace(right, wrong)
        (self.folder / "wrong.toml").write_text(text)
        output = self.refmap("check", "wrong.toml", ranks=3, status=2)
        self.assertEqual(output.count("wrong.toml:"), len(mistakes), output)
        for _, wrong, key in mistakes:
            line = text[:text.index(wrong)].count("\n") + 1
            self.assertIn(f"wrong.toml:{line}: {key}: ", output)
