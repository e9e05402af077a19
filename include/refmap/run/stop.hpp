// Requests to stop a run early: signals, a file named STOP, and the limit on wall time.
#pragma once

#include <mpi.h>

#include <array>
#include <csignal>
#include <filesystem>
#include <optional>
#include <string>

namespace refmap::internal {

/// Seconds in HH:MM:SS or D-HH:MM:SS. Anything else, and zero, is bad input.
[[nodiscard]] double parse_wall_time(const std::string& text);

/// While one exists, SIGTERM, SIGUSR1 and SIGINT are noted instead of ending the process; a second SIGINT still ends
/// it. They nest: what an outer one has noted, a `StopWatch` that is made later reports.
class StopSignals {
 public:
  StopSignals();
  StopSignals(const StopSignals&) = delete;
  StopSignals& operator=(const StopSignals&) = delete;
  ~StopSignals();

 private:
  std::array<struct sigaction, 3> previous_{};
};

/// Make it before the set-up of a run, so that a signal that arrives meanwhile is kept. No member communicates.
class StopWatch {
 public:
  /// Ascending in how deliberate they are, so that the maximum over ranks never hides a user's request.
  enum Reason : int { go_on = 0, time_limit, user_signal, terminate_signal, interrupt_signal, stop_file };

  /// `wall_seconds` counts from the start of the process. Without it, a SLURM job's own limit holds.
  StopWatch(MPI_Comm comm, const std::filesystem::path& folder, std::optional<double> wall_seconds);

  /// This rank's `Reason`; the caller takes the maximum over ranks. Cheap enough for every step.
  [[nodiscard]] int local_request();

  /// The duration of a step with its output, and of a checkpoint. The time limit leaves room for one more of each.
  void note_step(double seconds);
  void note_checkpoint(double seconds);

  /// Removes the STOP file that caused a request. One that came too late to be seen stays, and stops the next run.
  void acknowledge();

  /// Job scripts look for these words in summary.json: see cluster/common.sh.
  [[nodiscard]] static std::string reason(int request);

 private:
  [[nodiscard]] bool out_of_time(double now) const;

  StopSignals signals_;
  bool is_root_;
  std::filesystem::path file_;
  bool file_seen_ = false;
  double next_look_ = 0;         // times are in seconds since the start of the process
  std::optional<double> limit_;  // on rank 0 only
  double period_start_ = 0;      // steps are forgotten by periods
  double longest_step_ = 0;
  double longest_step_of_last_period_ = 0;
  std::optional<double> longest_checkpoint_;
};

}  // namespace refmap::internal
