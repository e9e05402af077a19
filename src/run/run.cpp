#include "refmap/run/run.hpp"

#include <fmt/format.h>

#include <iostream>
#include <set>

#include "refmap/measure/diagnostics.hpp"
#include "refmap/measure/output_fields.hpp"
#include "refmap/output/checkpoint.hpp"
#include "refmap/output/files.hpp"
#include "refmap/output/folder_lock.hpp"
#include "refmap/output/handover.hpp"
#include "refmap/output/output_folder.hpp"
#include "refmap/parallel/communicator.hpp"
#include "refmap/parallel/petsc.hpp"
#include "refmap/run/backflow.hpp"
#include "refmap/run/capacity.hpp"
#include "refmap/run/check.hpp"
#include "refmap/run/progress.hpp"
#include "refmap/run/resume.hpp"
#include "refmap/run/schedule.hpp"
#include "refmap/run/stop.hpp"
#include "refmap/simulation/balance.hpp"
#include "refmap/simulation/instant.hpp"

namespace refmap::internal {
namespace {

constexpr double default_checkpoint_seconds = 30 * 60;
/// Ranks differ in their clocks and signals, so they vote, and the largest vote holds. Any reason to stop beats this.
constexpr double vote_for_checkpoint = 0.5;
/// In steps: a sum of equal ones may miss an output time by this much.
constexpr double same_step = 1e-6;

/// Why a run pauses, beside the reasons of a `StopWatch`. It then goes on from its checkpoint, with other cuts.
constexpr int to_cut_anew = -1;

/// Even a quiet run prints these.
void warn(MPI_Comm comm, const std::string& warning) {
  if (rank_of(comm) == 0) std::cerr << "warning: " + warning + '\n';
}

class Run {
 public:
  /// `from` holds a simulation: a new one, or a checkpoint's. `start` is when this job's set-up began.
  Run(const Case& setup, const RunOptions& options, Resumption from, StopWatch& watch, double start)
      : simulation_(std::move(from.simulation)),
        comm_(simulation_->grid().comm()),
        setup_(&setup),
        options_(&options),
        watch_(&watch),
        schedule_(setup.output, setup.time.end),
        snapshots_(simulation_->grid(), setup.output),
        progress_(*simulation_, setup.time, options.quiet || rank_of(comm_) != 0),
        record_(std::move(from.record)),
        start_(start - record_.summary.wall_seconds),
        last_checkpoint_time_(simulation_->time()) {}

  void introduce() {
    progress_.say(describe_case(*setup_, size_of(comm_)));
    for (const std::string& note : setup_->shapes.notes) progress_.say("note: " + note);
    for (const std::string& warning : case_warnings(*setup_)) progress_.say("warning: " + warning);
    if (setup_->output.diagnostics_every == 0 && setup_->measurements)
      progress_.say("warning: output.diagnostics_every is 0, so no measurements are written");
  }

  void start() {
    take_phase_seconds();  // those of the set-up, and of earlier runs
    if (const auto step = summary().checkpoint_step) {
      cut_back_to_checkpoint(*step);
    } else {
      if (options_->resume)
        progress_.say(fmt::format("No checkpoint in {}; starting from t = {:.6g}", folder().string(), time()));
      if (!setup_->origin.empty())
        progress_.say(fmt::format("Starting at t = {:.6g}, from {}", time(), setup_->origin.string()));
      prepare_output_folder(comm_, folder(), setup_->text, options_->case_file);
      summarize("running");
    }
    if (setup_->output.diagnostics_every > 0 || record_.table_sizes != TableSizes{}) {
      tables_.emplace(comm_, *setup_, record_.table_sizes);
    }
  }

  /// Returns why it stopped before the end, as a `StopWatch::Reason`.
  int advance() {
    join_schedule();
    for (bool first = true; !ended(); first = false) {
      const double vote = step();
      if (first && !options_->quiet) warn_of_unused_options();  // the solvers have now read theirs
      if (ended()) break;
      const bool recut = has_better_cuts();
      if (vote > 0 || recut || schedule_.checkpoint_due(last_checkpoint_time_, time())) checkpoint();
      if (vote > vote_for_checkpoint) return static_cast<int>(vote);
      if (!recut) continue;
      progress_.say("The bodies have moved, so the grid is cut anew");
      return to_cut_anew;
    }
    if (setup_->output.checkpoint_every != 0.0 && summary().checkpoint_step != simulation_->steps()) checkpoint();
    // After the checkpoint, so that a run that is carried past time.max_steps drops what was not due here.
    write_output(schedule_.everything_at(time()));
    if (options_->at_end) options_->at_end(*simulation_);
    return StopWatch::go_on;
  }

  RunSummary finish() {
    if (time() < setup_->time.end) summary().message = "reached time.max_steps";
    summarize("done");
    progress_.say(fmt::format("{} at t = {:.6g} after {} steps and {:.1f} s. Results are in {}",
                              summary().message.empty() ? "Done" : "Reached time.max_steps", summary().time,
                              summary().steps, summary().wall_seconds, folder().string()));
    return summary();
  }

  Error stop(int reason) {
    summary().message = "stopped by " + StopWatch::reason(reason);
    summarize("stopped");
    return {Status::stopped,
            fmt::format("{} at t = {:.6g}, with the checkpoint {}; continue with --resume", summary().message, time(),
                        (folder() / output_names::checkpoint(simulation_->steps())).string())};
  }

  /// Saves what can be saved. A second failure on the way is added to the first, and never hides it.
  Error fail(const Error& error) {
    summary().message = error.what();
    const auto attempt = [&](const auto& work) {
      try {
        work();
      } catch (const Error& second) {
        summary().message += fmt::format("\nAlso: {}", second.what());
      }
    };
    if (error.status() == Status::numerical_failure) attempt([&] { leave_last_snapshot(); });
    attempt([&] { summarize("failed"); });
    return {error.status(), summary().message};
  }

 private:
  [[nodiscard]] const std::filesystem::path& folder() const { return setup_->output.directory; }
  [[nodiscard]] double time() const { return simulation_->time(); }
  [[nodiscard]] bool ended() const { return has_ended(setup_->time, time(), simulation_->steps()); }
  [[nodiscard]] RunSummary& summary() { return record_.summary; }

  [[nodiscard]] bool has_better_cuts() {
    if (!is_time_to_balance(simulation_->steps()) || size_of(comm_) == 1 || setup_->output.checkpoint_every == 0.0)
      return false;
    SimulationState& state = simulation_->state();
    const Workload workload(*setup_, state.bodies.all_cores(), state.clock.pace.is_implicit());
    return workload.partition_after(state.grid.partition()) != state.grid.partition();
  }

  /// A kill at any point leaves a folder that resumes: first go the files that count on later output, then that output.
  void cut_back_to_checkpoint(std::int64_t step) {
    progress_.say(fmt::format("Resuming at t = {:.6g}, step {}, from {}", time(), step,
                              (folder() / output_names::checkpoint(step)).string()));
    prune_checkpoints(comm_, folder(), step);  // while the old summary still vouches for a damaged one
    summarize("running");
    store_case(comm_, folder(), setup_->text, options_->case_file);
    snapshots_.resume(record_.snapshots);
    if (record_.table_sizes == TableSizes{}) remove_tables(comm_, *setup_);
  }

  void join_schedule() {
    if (simulation_->steps() == 0) write_output(schedule_.everything_at(time()));
    next_ = schedule_.after(time());
    // An earlier end, such as 0.3, may lie a round-off short of an output time, 3 × 0.1. They count as one.
    if (next_.time != record_.target && next_.time < setup_->time.end && schedule_.coincide(next_.time, time())) {
      write_output({time(), next_.rows, next_.snapshot});
      next_ = schedule_.after(next_.time);
    }
  }

  /// Takes a step, writes the output that is due, and returns the ranks' vote.
  double step() {
    const double before = MPI_Wtime();
    const bool overdue =
        !setup_->output.checkpoint_every && before - last_checkpoint_clock_ >= default_checkpoint_seconds;
    const double my_vote = std::max<double>(watch_->local_request(), overdue ? vote_for_checkpoint : 0);
    const double vote = simulation_->step_toward(setup_->time.end, my_vote, next_.time);
    summary().step_seconds += MPI_Wtime() - before;
    progress_.update();
    for (const std::string& warning : backflow_.look(*simulation_)) warn(comm_, warning);
    const double reached = time() + (same_step * simulation_->dt());
    for (bool more = true; more && next_.time <= reached; next_ = schedule_.after(next_.time)) {
      write_output(next_);
      more = next_.time < setup_->time.end;
    }
    simulation_->show(time());
    watch_->note_step(MPI_Wtime() - before);
    return vote;
  }

  /// Nothing is written twice for the end of one step.
  void write_output(const Stop& stop) {
    simulation_->show(stop.time);
    if (stop.rows && record_.last_row_step != simulation_->steps()) write_rows();
    if (stop.snapshot) write_snapshot(stop.time);
  }

  void write_rows() {
    const Diagnostics row = diagnostics_of(*simulation_);
    if (tables_) {
      const PhaseTimer timer(Phase::output);
      tables_->add(row);
    }
    if (setup_->measurements) write_readings();
    if (row.time >= time() - (same_step * simulation_->dt())) record_.last_row_step = simulation_->steps();
    if (options_->observe) options_->observe(row);
  }

  void write_readings() {
    const Readings readings = take_readings(*simulation_);
    if (tables_) {
      const PhaseTimer timer(Phase::output);
      tables_->add(readings);
    }
    warn_of_lost_markers(readings);
    if (options_->observe_readings) options_->observe_readings(readings);
  }

  /// Once for each.
  void warn_of_lost_markers(const Readings& readings) {
    for (std::size_t n = 0; n < readings.markers.size(); ++n) {
      if (readings.markers[n] || !lost_markers_.insert(n).second) continue;
      const Marker& marker = setup_->measurements->markers[n];
      progress_.say(
          fmt::format("warning: marker '{}' of '{}' has no row at t = {:.6g}: it has left the domain, or the "
                      "grid does not resolve that part of the body",
                      marker.name, setup_->solids[marker.body].name, readings.time));
    }
  }

  void write_snapshot(double at) {
    if (!snapshots_.entries().empty() && snapshots_.entries().back().time >= at - (same_step * simulation_->dt()))
      return;
    const PhaseTimer timer(Phase::output);
    snapshots_.add(
        at, simulation_->steps(), [&](const auto& visit) { visit_fields(*simulation_, setup_->output.fields, visit); },
        setup_->membranes.empty() ? nullptr : &instant_of(simulation_->state()));
  }

  void leave_last_snapshot() {
    simulation_->show(time());
    write_snapshot(time());
    summary().message +=
        fmt::format("\nThe last snapshot is {}", (folder() / snapshots_.entries().back().file()).string());
  }

  void checkpoint() {
    const double before = MPI_Wtime();
    const std::int64_t step = simulation_->steps();
    tally();
    {
      const PhaseTimer timer(Phase::output);
      if (tables_) record_.table_sizes = tables_->flush();
      record_.snapshots = snapshots_.entries();
      record_.target = next_.time;
      on_root(comm_, Status::io_failure, [&] { make_folder(folder() / output_names::checkpoints); });
      write_checkpoint(folder() / output_names::checkpoint(step), *simulation_, to_json_text(comm_, record_));
      summary().checkpoint_step = step;
      prune_checkpoints(comm_, folder(), step);
    }
    summarize("running");
    last_checkpoint_time_ = time();
    last_checkpoint_clock_ = MPI_Wtime();
    watch_->note_checkpoint(last_checkpoint_clock_ - before);
  }

  void tally() {
    summary().steps = simulation_->steps();
    summary().time = time();
    summary().wall_seconds = MPI_Wtime() - start_;
    std::ranges::transform(summary().phase_seconds, take_phase_seconds(), summary().phase_seconds.begin(), std::plus());
  }

  void summarize(const std::string& status) {
    tally();
    summary().status = status;
    write_summary(comm_, folder(), setup_->domain, summary());
  }

  std::unique_ptr<Simulation> simulation_;
  MPI_Comm comm_;
  const Case* setup_;
  const RunOptions* options_;
  StopWatch* watch_;
  Schedule schedule_;
  Stop next_;
  SnapshotSeries snapshots_;
  std::optional<Tables> tables_;
  std::set<std::size_t> lost_markers_;
  Progress progress_;
  RunRecord record_;
  double start_;  // on the wall clock, as if all jobs had run back to back
  double last_checkpoint_time_;
  BackflowWatch backflow_;
  double last_checkpoint_clock_ = MPI_Wtime();
};

int start_and_advance(Run& run) {
  try {
    run.start();
    return run.advance();
  } catch (const Error& error) {
    throw run.fail(error);
  }
}

}  // namespace

RunSummary run_case(MPI_Comm comm, const Case& setup, const RunOptions& options) {
  const double start = MPI_Wtime();
  require_capacity(comm, setup);
  const std::filesystem::path& folder = setup.output.directory;
  require_origin_elsewhere(comm, setup);
  StopWatch watch(comm, folder, options.wall_seconds);
  check_output_folder(comm, folder, true);  // what it holds is settled only under the lock
  FolderLock lock(comm, folder);
  if (lock.unsupported())
    warn(comm, fmt::format("the file system has no locks, so nothing keeps a second job out of {}", folder.string()));
  check_output_folder(comm, folder, options.overwrite || options.resume);

  Resumption from = options.resume ? find_resumption(comm, setup) : Resumption{};
  if (from.finished) {
    if (!options.quiet && rank_of(comm) == 0) {
      fmt::print("Nothing to do: the run in {} ended at t = {:.6g} after {} steps\n", folder.string(),
                 from.finished->time, from.finished->steps);
    }
    return *from.finished;
  }
  require_free_names(comm, setup, from.record);
  for (const std::string& warning : from.warnings) warn(comm, warning);
  // This may still find the case bad, so old results go only after it.
  if (!from.simulation) from.simulation = start_simulation(comm, setup);

  lock.keep_files();
  std::optional<Run> run(std::in_place, setup, options, std::move(from), watch, start);
  run->introduce();
  int reason = start_and_advance(*run);
  while (reason == to_cut_anew) {
    const double pause = MPI_Wtime();
    run.reset();  // first, as there may be no memory for two states
    from = find_resumption(comm, setup);
    --from.record.summary.resumes;
    reason = start_and_advance(run.emplace(setup, options, std::move(from), watch, pause));
  }
  watch.acknowledge();
  if (reason != StopWatch::go_on) throw run->stop(reason);
  return run->finish();
}

}  // namespace refmap::internal
