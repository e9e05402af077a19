// Decides where a resumed run starts. Nothing here changes the output folder.
#pragma once

#include "refmap/output/snapshots.hpp"
#include "refmap/output/summary.hpp"
#include "refmap/output/tables.hpp"

namespace refmap::internal {

/// What a checkpoint holds of the run around the simulation.
struct RunRecord {
  RunSummary summary;
  TableSizes table_sizes{};
  std::int64_t last_row_step = -1;
  std::vector<SnapshotEntry> snapshots;
  double target = 0;  ///< The output time that the steps were heading for.
};

/// Collective: the seconds are those of the slowest rank.
[[nodiscard]] std::string to_json_text(MPI_Comm comm, const RunRecord& record);

struct Resumption {
  std::unique_ptr<Simulation> simulation;  ///< Null where no checkpoint was ever finished.
  RunRecord record;
  std::optional<RunSummary> finished;  ///< Set if the folder already holds all that the case asks for.
  std::vector<std::string> warnings;
};

[[nodiscard]] bool has_ended(const TimeSettings& limits, double time, std::int64_t steps);

/// Collective. Loads the newest whole checkpoint. Throws an I/O `Error` if all are damaged or gone, and a bad-input one
/// if the folder's results are not of this case.
[[nodiscard]] Resumption find_resumption(MPI_Comm comm, const Case& setup);

/// Collective. Throws a bad-input `Error` if the run would come to replace a file that refmap did not write.
void require_free_names(MPI_Comm comm, const Case& setup, const RunRecord& from = {});

}  // namespace refmap::internal
