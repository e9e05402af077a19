"""The scripts leave the user's files alone."""

import shlex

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
