"""Where the file system has no fallocate, results are the same, and a full disk still ends the job with status 4."""

import subprocess
from pathlib import Path

import h5py

from support import MPIEXEC, REFMAP, ProgramTest, launch, read_summary, snapshots


class NoFallocate(ProgramTest):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.mock = cls.folder / "no_fallocate.so"
        subprocess.run(["cc", "-shared", "-fPIC", "-o", cls.mock, Path(__file__).with_name("no_fallocate.c")],
                       check=True)

    def run_with(self, room, ranks, *arguments):
        return launch([MPIEXEC, "-n", ranks, "env", f"LD_PRELOAD={self.mock}", f"ROOM={room}", REFMAP, "run",
                       "small.toml", *arguments], self.folder)

    def test_a_full_disk_ends_the_job_and_the_run_resumes(self):
        for ranks, fields_every, file in [(2, 0.05, "fields/000000.vtkhdf"), (3, 0, "checkpoints/")]:
            with self.subTest(file):
                run = ["-o", f"full{ranks}", "--resume", "--set", f"output.fields_every={fields_every}"]
                result = self.run_with(60_000, ranks, *run)
                self.assertEqual(result.returncode, 4, result.stdout)
                self.assertIn(f"cannot write full{ranks}/{file}", result.stdout)
                self.assertEqual(read_summary(self.folder / f"full{ranks}")["status"], "failed")
                self.assertEqual(self.run_with(10**9, ranks, *run).returncode, 0)

    def test_ranks_that_share_the_claim_write_the_same_values(self):
        large = ["--set", "domain.cells=[300,290]", "--set", "time.max_steps=1"]  # the velocity takes 2 MB
        self.refmap("run", "small.toml", "-o", "plain", *large, ranks=3)
        self.assertEqual(self.run_with(10**9, 3, "-o", "mocked", *large).returncode, 0)
        plain, mocked = (snapshots(self.folder / name)[-1] for name in ("plain", "mocked"))
        with h5py.File(plain) as expected, h5py.File(mocked) as found:
            for name, values in expected["VTKHDF/CellData"].items():
                self.assertTrue((found["VTKHDF/CellData"][name][...] == values[...]).all(), name)
