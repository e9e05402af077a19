# shellcheck shell=bash disable=SC2034
# All that differs between sites. Edit it, or a copy that REFMAP_SITE names. $cluster is the folder of the job scripts.

# Options for every job, such as (--account=abc123 --partition=compute).
sbatch_options=()

# Runs at the start of each job. Load what refmap was built with.
load_modules() {
  : # module load gcc openmpi petsc hdf5 fftw
}

# It takes the number of ranks from the job. `srun --mpi=list` shows the choices; (mpirun) works too.
launcher=(srun --mpi=pmix --kill-on-bad-exit=1)

refmap=${cluster:?}/../build/portable/bin/refmap
