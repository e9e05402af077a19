// Runs a case from start to end, and fills its output folder.
#pragma once

#include <functional>

#include "refmap/measure/diagnostics.hpp"
#include "refmap/model/case.hpp"
#include "refmap/output/summary.hpp"
#include "refmap/simulation/simulation.hpp"

namespace refmap::internal {

struct Readings;

struct RunOptions {
  bool overwrite = false;
  bool resume = false;  ///< Continues from the folder's newest whole checkpoint.
  bool quiet = false;
  std::optional<double> wall_seconds;  ///< The run stops, with a checkpoint, before they have passed.
  std::filesystem::path case_file;     ///< Where the case came from, if from a file. It is never lost to `overwrite`.
  /// Called on every rank with each row of the tables. If it throws, it must do so on all.
  std::function<void(const Diagnostics&)> observe;
  /// Called in the same way with the measurements, if the case has any.
  std::function<void(const Readings&)> observe_readings;
  /// Called in the same way after the last step.
  std::function<void(Simulation&)> at_end;
};

/// Collective. A failure is recorded in summary.json, after a last snapshot if it is numerical, and then thrown. So is
/// an early stop, as an `Error` with `Status::stopped`.
RunSummary run_case(MPI_Comm comm, const Case& setup, const RunOptions& options = {});

}  // namespace refmap::internal
