#!/usr/bin/env bash
# The jobs of cluster/submit-converge. Task i of the array runs the i-th level; without an array it compares the levels.
#SBATCH --job-name=refmap-converge
#SBATCH --open-mode=append
#SBATCH --requeue
set -euo pipefail
# SLURM runs a copy of this file, so its own path says nothing.
# shellcheck source=cluster/common.sh
source "${REFMAP_CLUSTER:-cluster}/common.sh"

(($# >= 4)) || fail 2 "start this script with cluster/submit-converge"
folder=$2
IFS=, read -ra cells <<<"$3"
IFS=, read -ra ranks <<<"$4"
study=(converge "$1" --output "$folder" --cells "$3" "${@:5}")
start_job

if [[ -n ${SLURM_ARRAY_TASK_ID:-} ]]; then
  level=${cells[SLURM_ARRAY_TASK_ID]}
  # The task was resized after it was submitted, and srun would go by the old count.
  export SLURM_NTASKS=${ranks[SLURM_ARRAY_TASK_ID]} SLURM_NPROCS=${ranks[SLURM_ARRAY_TASK_ID]}
  launch_until_done "$folder/cells_$level" "${study[@]}" --resume --level "$level"
else
  # Only a new table is trusted: srun can return 0 when it could not launch.
  old_table=$(stamp_of "$folder/convergence.csv")
  launch "${study[@]}" --compare-only
  [[ $(stamp_of "$folder/convergence.csv") != "$old_table" ]] ||
    fail 1 "the launcher reported success, but there is no new convergence.csv"
fi
say "done"
