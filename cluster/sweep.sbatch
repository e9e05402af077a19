#!/usr/bin/env bash
# A job array: task i runs the case to its end with the i-th value, counted from 0, in the folder FOLDER/KEY=VALUE.
#SBATCH --job-name=refmap-sweep
#SBATCH --output=refmap-%A_%a.log
#SBATCH --open-mode=append
#SBATCH --requeue
set -euo pipefail
# SLURM runs a copy of this file, so its own path says nothing.
# shellcheck source=cluster/common.sh
source "${REFMAP_CLUSTER:-cluster}/common.sh"

usage="usage: cluster/submit [SBATCH OPTION]... cluster/sweep.sbatch CASE FOLDER KEY VALUE... [-- OPTION OF refmap run...]"
[[ $# -ge 4 && $2 != -* ]] || fail 2 "$usage"
case_file=$1 folder=$2 key=$3 values=()
shift 3
while (($# > 0)) && [[ $1 != -- ]]; do
  [[ $1 != --* ]] || fail 2 "$1 is no value; $usage"
  values+=("$1")
  shift
done
(($# == 0)) || shift

task=${SLURM_ARRAY_TASK_ID:-}
[[ -n $task && $task -lt ${#values[@]} ]] || fail 2 "${#values[@]} values need --array=0-$((${#values[@]} - 1))"
setting=$key=${values[task]}
name=${setting//%/%25}
start_job
run_until_done "$case_file" "$folder/${name//\//%2F}" --set "$setting" "$@"
say "done"
