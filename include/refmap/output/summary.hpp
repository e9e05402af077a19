// summary.json: how a run ended, and what it cost.
#pragma once

#include <mpi.h>

#include <filesystem>
#include <optional>
#include <string>

#include "refmap/grid/domain.hpp"
#include "refmap/parallel/phase.hpp"

namespace refmap::internal {

[[nodiscard]] std::string refmap_version();

/// The seconds are those of one rank.
struct RunSummary {
  std::string status = "done";  ///< Or "running", "stopped" or "failed".
  std::string message;          ///< Why the run ended before time.end.
  std::int64_t steps = 0;
  double time = 0;
  double step_seconds = 0;
  double wall_seconds = 0;
  PhaseSeconds phase_seconds{};
  int resumes = 0;
  std::optional<std::int64_t> checkpoint_step = std::nullopt;  ///< Of the newest checkpoint.
};

/// Collective. It records the slowest rank's seconds, and the sum of all ranks' memory.
void write_summary(MPI_Comm comm, const std::filesystem::path& folder, const Domain& domain, const RunSummary& run);

/// Collective. The status, steps, time and checkpoint in the folder's summary, if it has one that can be read.
[[nodiscard]] std::optional<RunSummary> read_summary(MPI_Comm comm, const std::filesystem::path& folder);

}  // namespace refmap::internal
