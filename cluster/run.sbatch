#!/usr/bin/env bash
# Runs a case to its end, through as many time limits and pre-emptions as that takes.
#SBATCH --job-name=refmap
#SBATCH --output=refmap-%j.log
#SBATCH --open-mode=append
#SBATCH --requeue
set -euo pipefail
# SLURM runs a copy of this file, so its own path says nothing.
# shellcheck source=cluster/common.sh
source "${REFMAP_CLUSTER:-cluster}/common.sh"

[[ $# -ge 2 && $2 != -* ]] ||
  fail 2 "usage: cluster/submit [SBATCH OPTION]... cluster/run.sbatch CASE FOLDER [OPTION OF refmap run]..."
start_job
run_until_done "$@"
say "done"
