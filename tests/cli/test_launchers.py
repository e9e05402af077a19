"""A launcher of another MPI starts processes that each believe themselves alone. Its variables are all that tells."""

from support import REFMAP, ProgramTest, launch, read_summary

STEP = ["SLURM_NTASKS=4", "SLURM_STEP_NUM_TASKS=4"]
# What srun does for its task.
AS_TASK = ["sh", "-c", 'export SLURM_TASK_PID=$$; exec "$@"', "sh"]


class Launchers(ProgramTest):
    def start(self, variables, *command):
        return launch(["env", *variables, *command], self.folder)

    def test_the_wrong_launcher_is_named_and_nothing_is_written(self):
        run = [REFMAP, "run", "small.toml", "-o", "refused"]
        for name, variables, command in [("srun", STEP, [*AS_TASK, *run]),
                                         ("srun", [*STEP, "PMI_SIZE=4"], [*AS_TASK, "timeout", "200", *run]),
                                         ("Intel MPI", ["PMI_SIZE=4", "MPI_LOCALNRANKS=4"], run),
                                         ("Open MPI's mpirun", ["OMPI_COMM_WORLD_SIZE=4"], run)]:
            with self.subTest(variables):
                result = self.start(variables, *command)
                self.assertEqual(result.returncode, 2, result.stdout)
                self.assertIn(f"{name} started 4 processes", result.stdout)
                self.assertFalse((self.folder / "refused").exists())

    def test_one_rank_on_purpose(self):
        run = [REFMAP, "run", "small.toml", "-o", "serial", "--overwrite", "--set", "time.end=0.01"]
        (self.folder / "own.sh").write_text('"$PROGRAM" run small.toml -o serial --overwrite --set time.end=0.01\nexit')
        for name, variables, command in [
                ("a batch script", ["SLURM_NTASKS=4", "SLURM_ARRAY_TASK_COUNT=4"], run),
                ("srun -n 1", ["SLURM_NTASKS=4", "SLURM_STEP_NUM_TASKS=1"], [*AS_TASK, *run]),
                ("a shell under srun", [*STEP, "PMI_SIZE=4", f"PROGRAM={REFMAP}"], [*AS_TASK, "sh", "own.sh"]),
                ("mpirun -n 1 under srun", [*STEP, "OMPI_COMM_WORLD_SIZE=1"], run),
                ("as the message advises", STEP, [*AS_TASK, "env", "SLURM_STEP_NUM_TASKS=1", *run])]:
            with self.subTest(name):
                result = self.start(variables, *command)
                self.assertEqual(result.returncode, 0, result.stdout)
                self.assertEqual(read_summary(self.folder / "serial")["ranks"], 1)
