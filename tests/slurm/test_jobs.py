"""The job scripts on a real SLURM. Each class runs its jobs side by side, and its tests then look at what they left."""
import contextlib
import json
import os
import signal
import sys
import threading
import time
import unittest

from private_cluster import CPUS, HASTY_MPIRUN, LAUNCHERS, ROOT, PrivateCluster, wait_until

CASE = ROOT / "inputs/disc_in_vortex.toml"
END = 3
SETTINGS = ["--set", f"time.end={END}", "--set", "solid.disc.density=2", "--set", "output.fields_every=1"]
TWO_RANKS = ["--ntasks=2", "--time=10"]
# A rank that needs seconds to act on a signal, as one with a long step or a large checkpoint does.
LATE_RANK = """\
import os, signal, sys, time
signals = {signal.SIGTERM, signal.SIGUSR1}
signal.pthread_sigmask(signal.SIG_BLOCK, signals)
print("waiting", flush=True)
number = signal.sigwait(signals)
time.sleep(3)
signal.raise_signal(number)
os.execv(os.environ["REFMAP"], ["refmap", *sys.argv[1:]])
"""
cluster = PrivateCluster()


def setUpModule():
    unittest.addModuleCleanup(cluster.__enter__().close)
    # Tells SlowRun which processes are the ranks.
    script("slow-refmap", 'echo $$ >>"ranks-$SLURM_JOB_ID-${SLURM_RESTART_COUNT:-0}"; exec "$REFMAP" "$@"')
    cluster.submit(TWO_RANKS, "run.sbatch", CASE, "unbroken", *SETTINGS)


def script(name, commands, interpreter="/bin/sh"):
    file = cluster.work / name
    file.write_text(f"#!{interpreter}\n{commands}\n")
    file.chmod(0o755)
    return file


def summary(folder):
    return json.loads((cluster.work / folder / "summary.json").read_text())


class SlowRun(threading.Thread):
    """A job whose ranks are paused whenever they are ahead of three minutes for the whole run, in its first
    `slow_starts` starts. So it meets real time limits on a machine of any speed, and costs little processor time."""

    def __init__(self, name, options, launcher, slow_starts=1, settings=()):
        super().__init__(daemon=True)
        self.folder = f"{name}, by {launcher}"
        self.slow_starts = slow_starts
        self.released = threading.Event()
        self.number = cluster.submit(TWO_RANKS + options, "run.sbatch", CASE, self.folder, *SETTINGS, *settings,
                                     launcher=launcher, program=cluster.work / "slow-refmap")
        self.start()

    def time_reached(self):
        try:
            return float((cluster.work / self.folder / "diagnostics.csv").read_text().split("\n")[-2].split(",")[1])
        except (OSError, IndexError, ValueError):
            return 0

    def run(self):
        for start in range(self.slow_starts):
            file = cluster.work / f"ranks-{self.number}-{start}"
            while not (file.exists() and len(file.read_text().split()) == 2):
                if self.released.wait(0.05):
                    return
            with contextlib.ExitStack() as stack, contextlib.suppress(ProcessLookupError):
                ranks = [os.pidfd_open(int(word)) for word in file.read_text().split()]
                for rank in ranks:
                    stack.callback(os.close, rank)
                self.pace(ranks)

    def pace(self, ranks):
        def send(number):
            for rank in ranks:
                signal.pidfd_send_signal(rank, number)

        began, first = time.monotonic(), self.time_reached()
        while not self.released.wait(0.02):
            send(0)  # raises once they are gone
            lead = (self.time_reached() - first) / END * 180 - (time.monotonic() - began)
            if lead > 0:
                send(signal.SIGSTOP)
                self.released.wait(lead)
                send(signal.SIGCONT)

    def wait_for_progress(self):
        wait_until(lambda: self.time_reached() > 0, f"the first steps of {self.folder}", 120)


class JobTest(unittest.TestCase):
    def assert_job(self, number, state, restarts):
        job = cluster.job(number)
        self.assertEqual((job["JobState"], int(job["Restarts"])), (state, restarts), cluster.log(number))

    def assert_finished_as_unbroken(self, run, restarts):
        self.assert_job(run.number, "COMPLETED", restarts)
        self.assertEqual(summary(run.folder)["time"], END)
        ours, unbroken = cluster.work / run.folder, cluster.work / "unbroken"
        for name in ("diagnostics.csv", "solids.csv", "fields.xmf2"):
            self.assertTrue((ours / name).read_bytes() == (unbroken / name).read_bytes(), f"{name} differs")


class OrdinaryJobs(JobTest):
    SWEEP = ["0.5", '"1 / 4"', '"max(1, 2)"']

    @classmethod
    def setUpClass(cls):
        cls.limited = [SlowRun("limited", ["--time=1"], launcher, slow_starts=2) for launcher in LAUNCHERS]
        cls.overrun = SlowRun("overrun", ["--time=1"], "srun", settings=["--wall-time", "01:00:00"])
        cls.stuck = cluster.submit(["--time=1"], "run.sbatch", CASE, "stuck", program=script("stuck", "exec sleep 600"))
        cls.silent = cluster.submit([], "run.sbatch", CASE, "silent", program="/bin/true")
        cls.bad = cluster.submit([], "run.sbatch", CASE, "bad", "--set", "fluid.density=-1")
        cls.sweep = cluster.submit([], "sweep.sbatch", CASE, "a sweep", "solid.disc.shear_modulus", *cls.SWEEP,
                                   "--", "--set", "domain.cells=[64, 64]", "--set", "time.end=0.2")
        cls.again = cluster.submit([f"--dependency=afterok:{cls.overrun.number}"], "run.sbatch", CASE,
                                   cls.overrun.folder, *SETTINGS)
        cls.cancelled = [SlowRun("cancelled", [], launcher) for launcher in LAUNCHERS]
        cls.warned = [SlowRun("warned", [], launcher) for launcher in LAUNCHERS]
        cls.stopped = SlowRun("stopped", [], "srun")
        for run in cls.cancelled:
            run.wait_for_progress()
            cluster.call("scancel", run.number)
            run.released.set()
        for run in cls.warned:
            run.wait_for_progress()
            cluster.call("scancel", "--batch", "--signal=USR1", run.number)  # as --signal=B:USR1@N does
        cls.stopped.wait_for_progress()
        (cluster.work / cls.stopped.folder / "STOP").touch()
        cluster.wait_for_all()

    def test_a_run_passes_two_time_limits(self):
        for run in self.limited:
            with self.subTest(run.folder):
                self.assert_finished_as_unbroken(run, restarts=2)
                self.assertEqual(cluster.log(run.number).count("the wall-time limit"), 2, cluster.log(run.number))

    def test_a_run_that_slurm_ends_at_the_limit_goes_on(self):
        self.assert_finished_as_unbroken(self.overrun, restarts=1)
        self.assertIn("DUE TO TIME LIMIT", cluster.log(self.overrun.number))

    def test_a_warning_signal_reaches_the_ranks(self):
        for run in self.warned:
            with self.subTest(run.folder):
                self.assert_finished_as_unbroken(run, restarts=1)
                self.assertIn("SIGUSR1", cluster.log(run.number))

    def test_scancel_ends_the_job_with_a_checkpoint(self):
        for run in self.cancelled:
            with self.subTest(run.folder):
                self.assert_job(run.number, "CANCELLED", restarts=0)
                self.assertEqual(summary(run.folder)["status"], "stopped")

    def test_a_stop_file_ends_the_job(self):
        self.assert_job(self.stopped.number, "FAILED", restarts=0)
        self.assertEqual(cluster.job(self.stopped.number)["ExitCode"], "75:0")
        self.assertFalse((cluster.work / self.stopped.folder / "STOP").exists())

    def test_a_failure_ends_the_job(self):
        self.assert_job(self.bad, "FAILED", restarts=0)
        self.assertEqual(cluster.job(self.bad)["ExitCode"], "2:0")

    def test_status_0_without_results_is_a_failure(self):
        self.assert_job(self.silent, "FAILED", restarts=0)

    def test_a_finished_run_may_be_submitted_again(self):
        self.assert_job(self.again, "COMPLETED", restarts=0)

    def test_a_job_without_progress_ends(self):
        self.assert_job(self.stuck, "TIMEOUT", restarts=0)
        self.assertIn("no progress", cluster.log(self.stuck))

    def test_the_array_runs_each_value(self):
        energies = []
        for task, value in enumerate(self.SWEEP):
            self.assert_job(f"{self.sweep}_{task}", "COMPLETED", restarts=0)
            folder = "a sweep/solid.disc.shear_modulus=" + value.replace("/", "%2F")
            self.assertEqual((summary(folder)["time"], summary(folder)["cells"]), (0.2, [64, 64]))
            header, _, row = (cluster.work / folder / "diagnostics.csv").read_text().split("\n")[:3]
            energies.append(float(row.split(",")[header.split(",").index("strain_energy")]))
        # At first the flow strains each disc alike, so the energy is proportional to the modulus.
        for energy, modulus in zip(energies, (0.5, 0.25, 2)):
            self.assertAlmostEqual(energy / energies[0] * 0.5 / modulus, 1, delta=0.05)


class CancelledJobs(JobTest):
    def test_a_late_checkpoint_is_written_under_an_mpirun_that_would_not_wait(self):
        job = cluster.submit(TWO_RANKS, "run.sbatch", CASE, "late", *SETTINGS, launcher=HASTY_MPIRUN,
                             program=script("late-refmap", LATE_RANK, sys.executable))
        wait_until(lambda: (cluster.work / f"refmap-{job}.log").exists() and cluster.log(job).count("waiting") == 2,
                   "the ranks")
        cluster.call("scancel", job)
        cluster.wait_for_all()
        self.assert_job(job, "CANCELLED", restarts=0)
        self.assertTrue(list((cluster.work / "late/checkpoints").glob("*.h5")), cluster.log(job))
        self.assertEqual(summary("late")["status"], "stopped")


class SerialRuns(JobTest):
    def test_a_batch_script_of_many_tasks_may_run_on_one_rank(self):
        command = '"$REFMAP" run "$CASE" -o serial --set time.end=0.01'
        job = cluster.call("sbatch", "--parsable", "--ntasks=4", "--output=refmap-%j.log", f"--wrap={command}",
                           CASE=str(CASE)).strip()
        cluster.wait_for_all()
        self.assert_job(job, "COMPLETED", restarts=0)
        self.assertEqual(summary("serial")["ranks"], 1)


class PreemptedJobs(JobTest):
    def test_a_run_goes_on_after_each_kind_of_preemption(self):
        runs = [SlowRun(partition, [f"--partition={partition}"], launcher)
                for partition, launcher in (("cancel", "srun"), ("grace", "srun"), ("requeue", "mpirun"))]
        for run in runs:
            run.wait_for_progress()
        cluster.call("sbatch", "--partition=urgent", f"--ntasks={CPUS}", "--wrap=true")
        cluster.wait_for_all()
        for run in runs:
            with self.subTest(run.folder):
                self.assert_finished_as_unbroken(run, restarts=1)
