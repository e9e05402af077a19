"""A real one-node SLURM in a scratch folder. scripts/test-slurm provides the private network that it needs."""
import contextlib
import os
import shlex
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
CPUS = 32  # as declared, so that jobs run side by side
LAUNCHERS = {"srun": "", "mpirun": "launcher=(mpirun)"}  # srun is the shipped site file's
# Open MPI 4 can be made to kill its ranks as soon after SIGTERM as Open MPI 5 does.
HASTY_MPIRUN = "launcher=(mpirun); export OMPI_MCA_odls_base_sigkill_timeout=0"

# cred_expire is also how long a requeued job waits. linuxproc cannot signal a process with a space in its name.
CONFIGURATION = """\
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket={folder}/munge.sock,cred_expire=10
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
TmpFS={folder}
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0,bf_interval=2,kill_invalid_depend
SlurmdParameters=config_overrides
PreemptType=preempt/partition_prio
PreemptMode=CANCEL
MailProg=/bin/true
MinJobAge=3600
ReturnToService=2
NodeName=localhost NodeAddr=127.0.0.1 CPUs={cpus}
PartitionName=normal Nodes=localhost Default=YES PreemptMode=OFF
PartitionName=cancel Nodes=localhost PreemptMode=CANCEL
PartitionName=grace Nodes=localhost PreemptMode=CANCEL GraceTime=30
PartitionName=requeue Nodes=localhost PreemptMode=REQUEUE
PartitionName=urgent Nodes=localhost PreemptMode=OFF PriorityTier=2
"""


def wait_until(condition, what, seconds=600):
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {seconds} s for {what}")
        time.sleep(0.5)


class PrivateCluster(contextlib.ExitStack):
    """Use it in a `with`. Jobs start in `work`, whose name is awkward on purpose, from a copy of cluster/ there."""

    def __enter__(self):
        if subprocess.check_output(["ip", "link", "show", "up"]):  # in a new network, even lo is down
            raise RuntimeError("this network is not private; run scripts/test-slurm")
        try:
            self.start()
        except BaseException:
            self.close()
            raise
        return self

    def start(self):
        self.folder = folder = Path(self.enter_context(tempfile.TemporaryDirectory(prefix="refmap-slurm-")))
        folder.chmod(0o755)  # munged insists
        self.work = folder / "it's \"work\", really"
        shutil.copytree(ROOT / "cluster", self.work / "job scripts")
        self.environment = {name: value for name, value in os.environ.items()
                            if not name.startswith(("SLURM_", "SBATCH_", "SQUEUE_", "SCANCEL_"))}
        self.environment["SLURM_CONF"] = str(folder / "slurm.conf")
        # Under srun, Open MPI names its shared memory by the job's number, which another cluster here may use too.
        self.environment["OMPI_MCA_btl_vader_backing_directory"] = self.environment["TMPDIR"] = str(folder)
        (folder / "slurm.conf").write_text(CONFIGURATION.format(folder=folder, cpus=CPUS))
        (folder / "state").mkdir()
        (folder / "spool").mkdir()

        self.call("ip", "link", "set", "lo", "up")
        self.callback(self.call, "ip", "link", "set", "lo", "down")
        self.call("ip", "address", "replace", "127.0.0.2/8", "dev", "lo")  # or SLURM cannot resolve 127.0.0.1
        self.call("mungekey", "--create", f"--keyfile={folder}/munge.key")
        self.start_daemon("munged", "--foreground", "--origin=127.0.0.1", f"--socket={folder}/munge.sock",
                          *(f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "seed")))
        wait_until((folder / "munge.sock").exists, "munged", 30)
        self.start_daemon("slurmctld", "-D", "-c")
        self.start_daemon("slurmd", "-D", "-N", "localhost")
        wait_until(lambda: "idle" in self.call("sinfo", "--noheader", check=False), "the node", 60)
        self.callback(self.cancel_all)

    def start_daemon(self, *command):
        log = self.enter_context(open(self.folder / f"{command[0]}.log", "w"))
        daemon = subprocess.Popen(command, env=self.environment, cwd=self.folder, stdout=log, stderr=log,
                                  start_new_session=True)  # outlives Ctrl-C, to cancel the jobs
        self.callback(daemon.wait)
        self.callback(daemon.terminate)

    def cancel_all(self):
        self.call("scancel", "--user=root")
        self.wait_for_all()

    def call(self, *command, check=True, **variables):
        result = subprocess.run(command, env=self.environment | variables, cwd=self.work, text=True,
                                capture_output=True, timeout=600)
        if check and result.returncode != 0:
            raise RuntimeError(f"{command} ended with status {result.returncode}:\n{result.stdout}{result.stderr}")
        return result.stdout

    def submit(self, options, script, *arguments, launcher="srun", program=None):
        """Submits a script of cluster/ as a user would, and returns the job's number. `launcher` is a key of
        LAUNCHERS, or a line for the site file."""
        scripts = self.work / "job scripts"
        with tempfile.NamedTemporaryFile("w", dir=self.work, prefix="site ", delete=False) as site:
            print((scripts / "site.sh").read_text(), LAUNCHERS.get(launcher, launcher),
                  "refmap=" + shlex.quote(str(program or os.environ["REFMAP"])), sep="\n", file=site)
        return self.call(scripts / "submit", "--parsable", *options, scripts / script, *arguments,
                         REFMAP_SITE=site.name).strip()

    def job(self, number):
        """The fields of `scontrol show job`, such as JobState, Restarts and ExitCode."""
        return dict(word.split("=", 1) for word in self.call("scontrol", "show", "job", number).split() if "=" in word)

    def log(self, number):
        return (self.work / f"refmap-{number}.log").read_text()

    def wait_for_all(self):
        wait_until(lambda: not self.call("squeue", "--noheader"), "the queue to empty")
