#include "refmap/study/run.hpp"

#include <fmt/core.h>

#include "refmap/io/output_folder.hpp"
#include "refmap/io/snapshots.hpp"
#include "refmap/io/tables.hpp"
#include "refmap/parallel/communicator.hpp"
#include "refmap/parallel/error.hpp"
#include "refmap/study/check.hpp"
#include "refmap/study/progress.hpp"
#include "refmap/study/schedule.hpp"

namespace refmap::internal {
namespace {

class Run {
 public:
  Run(MPI_Comm comm, const Case& setup, const RunOptions& options)
      : comm_(comm),
        setup_(&setup),
        options_(&options),
        simulation_(comm, setup),
        snapshots_(simulation_.grid(), setup.output),
        progress_(simulation_, setup.time, options.quiet || rank_of(comm) != 0) {}

  void start() {
    prepare_output_folder(comm_, folder(), setup_->text, options_->case_file);
    if (setup_->output.diagnostics_every > 0) tables_.emplace(comm_, folder(), setup_->domain.dim);
    progress_.say(describe_case(*setup_, size_of(comm_)));
    for (const std::string& warning : case_warnings(*setup_)) progress_.say("warning: " + warning);
    take_phase_seconds();  // those of the set-up, and of earlier runs
  }

  void advance_to_end() {
    const Schedule schedule(setup_->output, setup_->time.end);
    record(schedule.everything_at(simulation_.time()));
    while (!ended()) {
      const Stop stop = schedule.after(simulation_.time());
      while (simulation_.time() < stop.time && !ended()) step_toward(stop.time);
      record(ended() ? schedule.everything_at(simulation_.time()) : stop);
    }
  }

  RunSummary finish() {
    if (simulation_.time() < setup_->time.end) summary_.message = "reached time.max_steps";
    summarize();
    progress_.say(fmt::format("{} at t = {:.6g} after {} steps and {:.1f} s. Results are in {}",
                              summary_.message.empty() ? "Done" : "Reached time.max_steps", summary_.time,
                              summary_.steps, summary_.wall_seconds, folder().string()));
    return summary_;
  }

  /// Saves what can be saved. A second failure on the way is added to the first, and never hides it.
  Error fail(const Error& error) {
    summary_.status = "failed";
    summary_.message = error.what();
    const auto attempt = [&](const auto& work) {
      try {
        work();
      } catch (const Error& second) {
        summary_.message += fmt::format("\nAlso: {}", second.what());
      }
    };
    if (error.status() == Status::numerical_failure) attempt([&] { leave_last_snapshot(); });
    attempt([&] { summarize(); });
    return {error.status(), summary_.message};
  }

 private:
  [[nodiscard]] const std::filesystem::path& folder() const { return setup_->output.directory; }

  [[nodiscard]] bool ended() const {
    const TimeSettings& limits = setup_->time;
    return simulation_.time() >= limits.end || (limits.max_steps && simulation_.steps() >= *limits.max_steps);
  }

  void step_toward(double target) {
    const double before = MPI_Wtime();
    simulation_.step_toward(target);
    summary_.step_seconds += MPI_Wtime() - before;
    progress_.update();
  }

  void record(const Stop& stop) {
    if (stop.rows) write_rows();
    if (stop.snapshot) write_snapshot();
  }

  void write_rows() {
    const Diagnostics row = simulation_.diagnostics();
    if (tables_) {
      const PhaseTimer timer(Phase::output);
      tables_->add(row);
    }
    if (options_->observe) options_->observe(row);
  }

  void write_snapshot() {
    const PhaseTimer timer(Phase::output);
    snapshots_.add(simulation_.time(), simulation_.steps(),
                   [&](const auto& visit) { simulation_.visit_fields(setup_->output.fields, visit); });
  }

  void leave_last_snapshot() {
    const std::vector<double>& times = snapshots_.times();
    if (times.empty() || times.back() < simulation_.time()) write_snapshot();
    summary_.message +=
        fmt::format("\nThe last snapshot is {}", (folder() / snapshots_.entries().back().file()).string());
  }

  void summarize() {
    summary_.steps = simulation_.steps();
    summary_.time = simulation_.time();
    summary_.wall_seconds = MPI_Wtime() - start_;
    summary_.phase_seconds = take_phase_seconds();
    write_summary(comm_, folder(), setup_->domain, summary_);
  }

  MPI_Comm comm_;
  const Case* setup_;
  const RunOptions* options_;
  double start_ = MPI_Wtime();
  Simulation simulation_;
  SnapshotSeries snapshots_;
  std::optional<Tables> tables_;
  Progress progress_;
  RunSummary summary_;
};

}  // namespace

RunSummary run_case(MPI_Comm comm, const Case& setup, const RunOptions& options) {
  check_output_folder(comm, setup.output.directory, options.overwrite);
  Run run(comm, setup, options);  // may still find the case bad, so old results go only after it
  run.start();
  try {
    run.advance_to_end();
  } catch (const Error& error) {
    throw run.fail(error);
  }
  return run.finish();
}

}  // namespace refmap::internal
