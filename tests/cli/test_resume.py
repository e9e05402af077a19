"""A run that is stopped, killed or out of disk resumes to the unbroken run's answer.

REFMAP_KILLS sets the number of SIGKILLs, and REFMAP_KILL_RANKS the ranks of the killed runs.
"""

import ctypes
import os
import random
import resource
import shutil
import signal
import subprocess
import time
from pathlib import Path

import h5py
import numpy as np

from support import MPIEXEC, REFMAP, ProgramTest, read_summary, read_table, snapshots

# Two unequal bodies, close enough to touch from the start, and thrown at each other.
COLLISION = """\
[constants]
speed = 0.4
duration = {end}

[domain]
lower = {lower}
upper = {upper}
cells = {cells}

[boundary]
x = "periodic"
y = "wall"
{z_side}

[fluid]
density = 1
viscosity = 2e-3

[[solid]]
name = "heavy"
shape = {{ type = "{ball}", center = [0.285, 0.48{z}], radius = 0.2 }}
density = 3
shear_modulus = 2
velocity = ["speed", 0{w}]

[[solid]]
name = "light"
shape = {{ type = "{ball}", center = [0.715, 0.52{z}], radius = 0.2 }}
density = 0.7
shear_modulus = 1
velocity = ["-speed", 0{w}]

[time]
end = "duration"

[output]
fields_every = 0.1
diagnostics_every = 0.02
checkpoint_every = 0.03
"""
CASES = {
    "2d": COLLISION.format(end=0.4, lower=[0, 0], upper=[1, 1], cells=[45, 41], z_side="", ball="disc", z="", w=""),
    "3d": COLLISION.format(end=0.06, lower=[0, 0, 0], upper=[1, 1, 0.75], cells=[27, 25, 19], z_side='z = "slip"',
                           ball="sphere", z=", 0.37", w=", 0"),
}
TABLES = ["diagnostics.csv", "solids.csv"]


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def checkpoints(results):
    return sorted((results / "checkpoints").glob("*.h5"))


def arrays(snapshot):
    with h5py.File(snapshot) as file:
        return {name: data[...] for name, data in file["VTKHDF/CellData"].items()}


def damage(path):
    data = bytearray(path.read_bytes())
    middle = slice(len(data) // 2, len(data) // 2 + 4096)
    data[middle] = bytes(byte ^ 1 for byte in data[middle])
    path.write_bytes(data)


class ResumeTest(ProgramTest):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        for name, text in CASES.items():
            (cls.folder / f"{name}.toml").write_text(text)

    def arguments(self, results, settings, case="2d"):
        return ["run", f"{case}.toml", "-o", results, *(word for item in settings for word in ("--set", item))]

    def resume(self, results, *settings, case="2d", **expected):
        return self.refmap(*self.arguments(results, settings, case), "--resume", **expected)

    def unbroken(self, case="2d", ranks=1):
        results = self.folder / f"unbroken-{case}-{ranks}"
        if not results.exists():
            self.refmap(*self.arguments(results, ["output.checkpoint_every=0"], case), ranks=ranks)
        return results

    def half_done(self, name):
        """A copy of a run that has ended between two output times."""
        original = self.folder / "half"
        if not original.exists():
            self.assertIn("starting from t = 0", self.resume(original, "time.max_steps=31"))
        return Path(shutil.copytree(original, self.folder / name))

    def start(self, results, *settings, ranks=1):
        """Returns the live job once it has said where it starts."""
        launcher = [MPIEXEC, "-n", str(ranks)] if ranks > 1 else []
        job = subprocess.Popen([*launcher, REFMAP, *self.arguments(results, settings), "--resume"], cwd=self.folder,
                               text=True, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        self.addCleanup(job.communicate)
        self.addCleanup(end, job, ranks)
        said = ""
        for line in job.stdout:
            said += line
            self.assertNotIn("cannot", line)
            if line.startswith(("Resuming", "No checkpoint", "Nothing to do")):
                return job
        self.fail(said)

    def assert_identical(self, results, expected):
        for name in [*TABLES, "fields.xmf2", "fields.vtkhdf.series"]:
            self.assertEqual((results / name).read_text(), (expected / name).read_text(), name)
        self.assertEqual(sorted(os.listdir(results / "fields")), sorted(os.listdir(expected / "fields")))
        for ours, theirs in zip(snapshots(results), snapshots(expected)):
            bits = [{name: data.tobytes() for name, data in arrays(file).items()} for file in (ours, theirs)]
            self.assertTrue(bits[0] == bits[1], ours.name)
        for key in ["status", "steps", "time"]:
            self.assertEqual(read_summary(results)[key], read_summary(expected)[key])

    def assert_close(self, results, expected):
        """To 1e-7 of each field's largest value, and of the case's unit scales in the tables."""
        for table in TABLES:
            for ours, theirs in zip(read_table(results / table), read_table(expected / table), strict=True):
                for column in ours.keys() - {"name", "pressure_iterations"}:
                    self.assertAlmostEqual(float(ours[column]), float(theirs[column]), delta=1e-7, msg=column)
        ours, theirs = arrays(snapshots(results)[-1]), arrays(snapshots(expected)[-1])
        for name, values in theirs.items():
            self.assertLessEqual(np.abs(ours[name] - values).max(), 1e-7 * np.abs(values).max(), name)


class Resuming(ResumeTest):
    def test_same_ranks_agree_bit_for_bit_and_others_closely(self):
        for case, steps in [("2d", 31), ("3d", 4)]:
            with self.subTest(case):
                same, other = self.folder / f"same-{case}", self.folder / f"other-{case}"
                self.resume(same, f"time.max_steps={steps}", case=case, ranks=2)
                self.assertEqual(read_summary(same)["message"], "reached time.max_steps")
                shutil.copytree(same, other)
                self.resume(same, case=case, ranks=2)
                self.assert_identical(same, self.unbroken(case, 2))
                self.assertEqual(read_summary(same)["resumes"], 1)
                self.assertEqual(len(os.listdir(same / "checkpoints")), 2)
                self.resume(other, case=case, ranks=3 if case == "2d" else 1)
                self.assert_close(other, same)

    def test_damaged_checkpoint_and_torn_row_are_passed_over(self):
        results = self.half_done("damaged")
        newest = checkpoints(results)[-1]
        damage(newest)
        with open(results / "solids.csv", "a") as table:
            table.write("0.21,hea")
        self.assertRegex(self.resume(results), f"warning: .*{newest.name}")
        self.assert_identical(results, self.unbroken())

    def test_nothing_changes_if_all_checkpoints_are_damaged_or_gone(self):
        results = self.half_done("ruined")
        damage(checkpoints(results)[0])
        os.truncate(checkpoints(results)[1], 1000)
        before = contents(results)
        self.assertIn(checkpoints(results)[0].name, self.resume(results, ranks=2, status=4))
        self.assertEqual(contents(results), before)
        shutil.rmtree(results / "checkpoints")
        self.assertIn("is gone", self.resume(results, status=4))

    def test_table_that_lost_rows_is_not_continued(self):
        results = self.half_done("short")
        os.truncate(results / "solids.csv", 300)
        self.assertIn("solids.csv has lost rows", self.resume(results, status=4))

    def test_only_time_and_output_may_change(self):
        results = self.half_done("changed")
        before = contents(results)
        output = self.resume(results, "domain.cells=[45,42]", "solid.light.density=0.8", "constants.speed=1", status=2)
        for key in ["domain.cells", "solid.light.density", "constants.speed"]:
            self.assertIn(key, output)
        self.assertEqual(contents(results), before)
        self.resume(results, "fluid.density=1.0", "constants.duration=0.5", "output.diagnostics_every=0.25")
        self.assertEqual([float(row["time"]) for row in read_table(results / TABLES[0])[-2:]], [0.25, 0.5])

    def test_later_end_extends_without_a_sliver_of_a_step(self):
        results = self.folder / "extended"
        self.resume(results, "time.end=0.3", "output.diagnostics_every=0.1")  # 3 * 0.1 > 0.3
        before = contents(results)
        self.assertIn("Nothing to do", self.resume(results, "time.end=0.3"))
        self.assertEqual(contents(results), before)
        self.resume(results, "output.diagnostics_every=0.1")
        self.assertEqual([float(row["time"]) for row in read_table(results / TABLES[0])], [0, 0.1, 0.2, 0.3, 0.4])
        self.assertEqual(len(snapshots(results)), 5)

        self.refmap(*self.arguments(results, ["time.end=0.02", "output.checkpoint_every=0"]), "--overwrite")
        before = contents(results)
        self.assertEqual(checkpoints(results), [])
        self.assertIn("--overwrite", self.resume(results, status=2))
        self.assertEqual(contents(results), before)

    def test_stop_requests_leave_no_trace_and_a_second_job_is_refused(self):
        results = self.folder / "stopped"
        results.mkdir()
        (results / "STOP").touch()
        self.assertIn("STOP", self.resume(results, status=75))
        self.assertEqual(read_summary(results)["status"], "stopped")
        self.assertEqual(len(read_table(results / TABLES[0])), 1)
        self.resume(results)
        self.assert_identical(results, self.unbroken())

        job = self.start(results, "time.end=1e4", "output.fields_every=0")
        self.assertIn("another job", self.refmap(*self.arguments(results, []), "--overwrite", status=2))
        self.assertEqual(read_summary(results)["status"], "running")
        job.send_signal(signal.SIGTERM)
        self.assertEqual(job.wait(60), 75)
        self.assertEqual(int(checkpoints(results)[-1].stem), read_summary(results)["steps"])

    def test_full_disk_on_one_rank_or_all(self):
        results = self.half_done("full")
        limit = checkpoints(results)[-1].stat().st_size // 2

        # MPI needs large files of its own to start, so the limit comes once the job runs.
        for ranks, limited in [(2, [0]), (2, [1]), (2, [0, 1])]:
            with self.subTest(limited=limited):
                scratch = shutil.copytree(results, self.folder / f"full-{limited}")
                job = self.start(scratch, "time.end=1e4", "output.fields_every=0", "output.diagnostics_every=100",
                                 ranks=ranks)
                for rank in limited:
                    resource.prlimit(rank_processes(job, ranks)[rank], resource.RLIMIT_FSIZE, (limit, limit))
                self.assertEqual(job.wait(30), 4)
                self.assertRegex(job.stdout.read(), r"cannot write .*checkpoints/\d+\.h5")
                self.assertEqual(read_summary(scratch)["status"], "failed")
                steps = read_summary(scratch)["steps"] + 2
                self.assertNotIn("falling back", self.resume(scratch, "time.end=1e4", f"time.max_steps={steps}"))
                self.assertEqual(read_summary(scratch)["steps"], steps)

    def test_semaphore_that_a_killed_job_held_blocks_no_later_one(self):
        results = self.half_done("blocked")
        libc, name = ctypes.CDLL(None), b"/OMPIO_000000047.h5.tmp"  # Open MPI holds it while it opens that file
        libc.sem_open(name, os.O_CREAT, 0o644, 0)
        self.addCleanup(libc.sem_unlink, name)
        self.assertEqual(self.start(results, "time.max_steps=47").wait(30), 0)

    def test_sigkill_at_random_moments(self):
        wanted, ranks = int(os.environ.get("REFMAP_KILLS", 4)), int(os.environ.get("REFMAP_KILL_RANKS", 1))
        chance = random.Random(1)
        results = self.folder / "killed"
        kills = torn = 0
        while kills < wanted:
            job = self.start(results, ranks=ranks)
            processes = rank_processes(job, ranks)
            time.sleep(chance.uniform(0, 0.08))
            if kills % 3 != 2:  # aim at a write
                pattern = chance.choice(["checkpoints/*.tmp", "checkpoints/*.tmp", "fields/*.tmp"])
                while job.poll() is None and not any(results.glob(pattern)):
                    time.sleep(1e-4)
            if job.poll() is None:
                kill(processes)
            self.assertIn(job.wait(60), [0, -signal.SIGKILL, 128 + signal.SIGKILL])
            if (results / "summary.json").exists() and read_summary(results)["status"] == "done":
                self.assert_identical(results, self.unbroken(ranks=ranks))
                shutil.rmtree(results)
            else:
                kills += 1
                torn += any(results.rglob("*.tmp"))
        self.resume(results, ranks=ranks)
        self.assert_identical(results, self.unbroken(ranks=ranks))
        self.assertEqual(list(results.rglob("*.tmp")), [])
        print(f"{kills} kills, {torn} of them during a write")


def rank_processes(job, ranks):
    """The process numbers of a job's ranks, in the order of their start."""
    if ranks == 1:
        return [job.pid]

    def leaves(process):
        children = [int(child) for task in Path(f"/proc/{process}/task").iterdir()
                    for child in (task / "children").read_text().split()]
        return [leaf for child in children for leaf in leaves(child)] or [process]

    return sorted(leaves(job.pid))


def kill(processes):
    for process in processes:
        try:
            os.kill(process, signal.SIGKILL)
        except ProcessLookupError:  # it has just ended
            pass


def end(job, ranks):
    if job.poll() is None:
        kill(rank_processes(job, ranks))
