# shellcheck shell=bash disable=SC2034
# All that differs between sites. Edit it, or a copy that REFMAP_SITE names. $cluster is the folder of the job scripts.

# Options for every job, such as (--account=abc123 --partition=compute).
sbatch_options=()

# Runs at the start of each job. Load what refmap was built with.
load_modules() {
  : # module load gcc openmpi petsc hdf5 fftw
}

# It must suit the MPI that refmap was built with, and takes the number of ranks from the job. `srun --mpi=list` shows
# the choices; that MPI's own (mpirun) works too.
# Open MPI:
launcher=(srun --mpi=pmix --kill-on-bad-exit=1)
# Cray MPICH:
#   launcher=(srun --mpi=cray_shasta --kill-on-bad-exit=1)
# Intel MPI, with the path of SLURM's library at your site:
#   launcher=(srun --mpi=pmi2 --kill-on-bad-exit=1)
#   export I_MPI_PMI_LIBRARY=/usr/lib64/libpmi2.so

refmap=${cluster:?}/../build/portable/bin/refmap
