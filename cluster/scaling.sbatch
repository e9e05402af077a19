#!/usr/bin/env bash
# Times a case of `refmap bench` on each count of ranks in turn. One size gives strong scaling, and one for each count
# gives weak scaling.
#SBATCH --job-name=refmap-scaling
#SBATCH --output=refmap-%j.log
#SBATCH --open-mode=append
set -euo pipefail
# SLURM runs a copy of this file, so its own path says nothing.
# shellcheck source=cluster/common.sh
source "${REFMAP_CLUSTER:-cluster}/common.sh"

usage="usage: cluster/submit [SBATCH OPTION]... cluster/scaling.sbatch NAME CELLS RANKS"
list='^[1-9][0-9]*(,[1-9][0-9]*)*$'
[[ $# -eq 3 && $2 =~ $list && $3 =~ $list ]] || fail 2 "$usage; CELLS and RANKS are lists, as in 256,512 64,512"
IFS=, read -ra cells <<<"$2"
IFS=, read -ra ranks <<<"$3"
((${#cells[@]} == 1 || ${#cells[@]} == ${#ranks[@]})) || fail 2 "give one size, or one for each count of ranks"
start_job
tasks=${SLURM_NTASKS:-1}
for count in "${ranks[@]}"; do
  ((count <= tasks)) || fail 2 "$count ranks need --ntasks=$count, but the job has $tasks"
done

site_launcher=("${launcher[@]}")
report=$(mktemp)
trap 'rm -f -- "$report"' EXIT
rows=()
for run in "${!ranks[@]}"; do
  count=${ranks[run]} size=${cells[run]:-${cells[0]}}
  launcher=("${site_launcher[@]}" -n "$count")
  # srun would spread a few ranks over all nodes, where each has more memory bandwidth than in the larger runs.
  if [[ ${launcher[0]##*/} == srun ]]; then launcher+=("--nodes=$(((count * SLURM_JOB_NUM_NODES + tasks - 1) / tasks))"); fi
  launch bench "$1" --cells "$size" --steps 50 >"$report" || fail $? "the run on $count ranks failed"
  cat -- "$report"
  cost=$(awk '$1 == "step" { print $2 }' "$report")
  [[ -n $cost ]] || fail 1 "the launcher reported success, but the run on $count ranks gave no time"
  rows+=("$count $size $cost")
done

# The cost is summed over the ranks, so it stays the same under perfect scaling of either kind.
printf '%s\n' "${rows[@]}" | LC_ALL=C awk '
  BEGIN { printf "\n%8s %14s %21s %11s\n", "ranks", "cells along x", "ns per cell and step", "efficiency" }
  NR == 1 { first = $3 }
  { printf "%8d %14d %21.1f %9.0f %%\n", $1, $2, $3, 100 * first / $3 }'
say "done"
