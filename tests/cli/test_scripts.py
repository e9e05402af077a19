"""The scripts leave the user's files alone, and the check of the modules can fail."""

import shlex
import tempfile
from pathlib import Path

from support import ROOT, ProgramTest, launch


class Scripts(ProgramTest):
    def test_the_demo_keeps_a_run_of_another_case(self):
        self.refmap("run", "small.toml", "-o", "demo")
        before = (self.folder / "demo/diagnostics.csv").read_bytes()
        result = launch(["bash", "-euc", 'source "$0"; run_demo demo', ROOT / "scripts/common.sh"], self.folder)
        self.assertIn("demo holds another case", result.stdout)
        self.assertEqual((result.returncode, (self.folder / "demo/diagnostics.csv").read_bytes()), (1, before))

    def test_the_comparing_job_neither_removes_nor_trusts_a_table_that_was_there(self):
        (self.folder / "study").mkdir()
        (self.folder / "study/convergence.csv").write_text("mine")
        (self.folder / "site").write_text(f"source {shlex.quote(str(ROOT / 'cluster/site.sh'))}\n"
                                          "launcher=(true)\nrefmap=/bin/true\n")
        result = launch(["env", "SLURM_JOB_ID=7", "REFMAP_SITE=./site", f"REFMAP_CLUSTER={ROOT / 'cluster'}", "bash",
                         ROOT / "cluster/converge.sbatch", "small.toml", "study", "16,32", "1,1"], self.folder)
        self.assertIn("no new convergence.csv", result.stdout)
        self.assertEqual((result.returncode, (self.folder / "study/convergence.csv").read_text()), (1, "mine"))


class Modules(ProgramTest):
    def check(self, name, text):
        tree = Path(tempfile.mkdtemp(dir=self.folder))
        (tree / name).parent.mkdir(parents=True)
        (tree / name).write_text(f"// A first line.\n{text}\n")
        result = launch([ROOT / "scripts/check-modules", tree], self.folder)
        return result.returncode, result.stdout

    def test_what_the_rules_allow_passes(self):
        for name, text in [("src/flow/a.cpp", '#include "refmap/pressure/fft/b.hpp"\n#include <fmt/format.h>'),
                           ("include/refmap/solid/laws/a.hpp", '#include "refmap/solid/patch.hpp"'),
                           ("tests/flow/a.cpp", '#include "refmap/run/run.hpp"'),
                           ("tests/solid/a.cpp", "Patch patch;")]:
            self.assertEqual(self.check(name, text), (0, ""), name)

    def test_each_breach_is_named(self):
        for name, text, fault in [("src/flow/a.cpp", '#include "refmap/solid/b.hpp"', ":2: flow may not"),
                                  ("include/refmap/case/a.hpp", "#include <refmap/run/b.hpp>", ":2: case may not"),
                                  ("src/grid/a.cpp", '#include "refmap/grid/../run/b.hpp"', ":2: grid may not"),
                                  ("src/study/a.cpp", '#include "refmap/io/b.hpp"', ":2: study may not"),
                                  ("src/io/a.cpp", "", ": its folder is no module"),
                                  ("include/refmap/a.hpp", "", ": its folder is no module"),
                                  ("src/output/a.cpp", '#include "refmap/solid/patch.hpp"', ":2: only solid"),
                                  ("tests/measure/a.cpp", "const Patch& patch;", ":2: only solid"),
                                  ("apps/refmap/a.cpp", "auto all = bodies.patches();", ":2: only solid")]:
            status, printed = self.check(name, text)
            self.assertEqual(status, 1, name)
            self.assertIn(name + fault, printed)
