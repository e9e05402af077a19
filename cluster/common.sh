# shellcheck shell=bash
# What the job scripts share: the site's settings, launching refmap, and continuing a run in the same job.

cluster=$(CDPATH='' cd -- "$(dirname -- "${BASH_SOURCE[0]}")" && pwd -P)
# shellcheck source=cluster/site.sh
source "${REFMAP_SITE:-$cluster/site.sh}"

say() { echo "job: $*" >&2; }

# fail STATUS MESSAGE
fail() {
  say "$2"
  exit "$1"
}

# Call it once, before the first launch.
start_job() {
  [[ -n ${SLURM_JOB_ID:-} ]] || fail 2 "this is a job script; start it with cluster/submit"
  # The number of an array's last task is that of the array, so it would name every task.
  job=$SLURM_JOB_ID
  if [[ -n ${SLURM_ARRAY_TASK_ID:-} ]]; then job=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID; fi
  say "$job, start $((${SLURM_RESTART_COUNT:-0} + 1)), $(date)"
  set +u  # module systems read unset variables
  load_modules
  set -u
  # When SLURM ends a job, Open MPI 4's daemons kill the ranks after twice this many seconds. Its default is 1.
  export OMPI_MCA_odls_base_sigkill_timeout=${OMPI_MCA_odls_base_sigkill_timeout:-10}
  # srun would obey the job's --export, and so hide the modules from the ranks.
  export SLURM_EXPORT_ENV=ALL
  # Since SLURM 22.05 srun does not take --cpus-per-task from the job.
  if [[ -n ${SLURM_CPUS_PER_TASK:-} ]]; then export SRUN_CPUS_PER_TASK=${SRUN_CPUS_PER_TASK:-$SLURM_CPUS_PER_TASK}; fi
  [[ -x $refmap ]] || fail 2 "there is no program $refmap; build it, or mend the site file"
}

terminated=false

# Sets `shield` to a command that starts the launcher with SIGTERM blocked.
# SLURM ends a job with SIGTERM to all its processes. An mpirun answers by killing the ranks, Open MPI 5's within a
# quarter of a second, before they have written their checkpoint. Ignoring the signal would not do: mpirun sets a handler.
choose_shield() {
  shield=()
  [[ ${launcher[0]##*/} != srun && $(type -t "${launcher[0]}") == file ]] || return 0
  if env --block-signal=TERM true 2>/dev/null; then
    shield=(env --block-signal=TERM)
    # The same goes for Open MPI 5's daemons on the other nodes.
    export PRTE_MCA_prte_launch_agent=${PRTE_MCA_prte_launch_agent:-${shield[*]} prted}
  elif command -v perl >/dev/null; then # coreutils before 8.31
    shield=(perl -MPOSIX -e 'sigprocmask(SIG_BLOCK, POSIX::SigSet->new(SIGTERM)); exec @ARGV or exit 127' --)
  fi
}

# launch ARGUMENT...: runs refmap on the job's ranks, and returns the launcher's status.
launch() {
  local process status shield
  choose_shield
  # Bash runs no trap while a command is in the foreground.
  ${shield[@]+"${shield[@]}"} "${launcher[@]}" "$refmap" "$@" &
  process=$!
  # Launchers pass SIGUSR1 on to the ranks, but answer SIGTERM by killing them.
  trap 'kill -USR1 "$process" 2>/dev/null || true' USR1
  trap 'terminated=true; kill -USR1 "$process" 2>/dev/null || true' TERM
  # A trap ends the first wait early.
  while kill -0 "$process" 2>/dev/null; do wait "$process" || true; done
  wait "$process" && status=0 || status=$?
  trap : USR1
  trap 'terminated=true' TERM
  return "$status"
}

# Tells a new file from the one that it replaced. It is empty if there is no file.
stamp_of() {
  if [[ -f $1 ]]; then stat --format='%i %y' -- "$1"; fi
}

summary_of() {
  if [[ -f $1/summary.json ]]; then stamp_of "$1/summary.json" && cat -- "$1/summary.json"; fi
}

# Checkpoints are named by their step.
newest_checkpoint() {
  find "$(realpath -m -- "$1")/checkpoints/" -name '[0-9]*.h5' -printf '%f\n' 2>/dev/null | sort -n | tail -n 1 || true
}

# A busy controller may miss a request, which must not end a run of weeks.
with_retries() {
  local pause
  for pause in 2 5 10; do
    "$@" && return
    sleep "$pause"
  done
  "$@"
}

# Prints running, preempted, timeout, requeued or cancelled.
job_fate() {
  local record
  record=$(SLURM_TIME_FORMAT=standard with_retries scontrol --oneliner show job "$job") ||
    fail 1 "SLURM does not answer; submit the job again"
  # The user's paths come last, and may hold any words.
  case "${record%% Command=*} " in
    *" Restarts=$((${SLURM_RESTART_COUNT:-0} + 1)) "*) echo requeued ;;
    *" PreemptTime="[0-9]* | *" JobState=PREEMPTED "*) echo preempted ;;
    *" Reason=TimeLimit "* | *" JobState=TIMEOUT "*) echo timeout ;;
    *" JobState=RUNNING "*) echo running ;;
    *) echo cancelled ;;
  esac
}

# Puts this job, or this task of an array, back in the queue. It keeps its number, its options and its dependants.
requeue() {
  say "$1; back to the queue"
  with_retries scontrol requeue "$job" || fail 75 "SLURM refused to requeue the job; submit it again to go on"
  exit 75
}

# run_until_done CASE FOLDER [OPTION OF `refmap run`]...
run_until_done() { launch_until_done "$2" run "$1" --output "$2" --resume "${@:3}"; }

# launch_until_done FOLDER ARGUMENT...: the arguments make refmap resume the run in FOLDER.
# Returns once the run is done. Otherwise it ends the job, requeued or not. A requeued script starts from its top.
launch_until_done() {
  local folder=$1 old_summary old_checkpoint summary status=0 fate
  shift
  old_summary=$(summary_of "$folder")
  old_checkpoint=$(newest_checkpoint "$folder")
  launch "$@" || status=$?

  # Only a new summary is trusted: srun can return 0 when it could not launch, and mpirun returns 1 after SIGTERM.
  summary=$(summary_of "$folder")
  if [[ $summary == "$old_summary" ]]; then
    if ((status == 0)) && [[ $summary == *'"status": "done"'* ]]; then
      say "$folder held a finished run, and nothing was added to it"
      return 0
    fi
    summary=
  fi
  case $summary in
    *'"status": "failed"'*) fail $((status == 0 ? 1 : status)) "the run failed with status $status" ;;
    *'"status": "stopped"'*'the STOP file'*) fail 75 "stopped by the STOP file; submit the job again to go on" ;;
    *'"status": "stopped"'*) status=75 ;;
    *'"status": "done"'*) return 0 ;;
  esac

  fate=$(job_fate)
  case $fate in
    requeued) fail 75 "SLURM has requeued the job" ;;
    cancelled) fail 75 "cancelled; submit the job again to go on" ;;
    preempted) requeue "pre-empted" ;;
    running)
      ((status != 0)) || fail 1 "the launcher reported success, but the run wrote no summary"
      ((status == 75)) || fail "$status" "the run failed with status $status"
      if $terminated || [[ $summary == *SIGTERM* || $summary == *Ctrl-C* ]]; then
        fail 75 "stopped by a signal; submit the job again to go on"
      fi
      ;;
  esac
  [[ $(newest_checkpoint "$folder") != "$old_checkpoint" ]] ||
    fail 1 "no progress: the time ran out before a new checkpoint. Submit the job again with a longer --time"
  requeue "out of time"
}
