// The file of one checkpoint; docs/output.md describes it. All functions are collective, and throw an I/O
// `Error` on all ranks if it cannot be written, or is damaged.
#pragma once

#include <filesystem>
#include <memory>
#include <string>

#include "refmap/simulation/simulation.hpp"

namespace refmap::internal {

struct CheckpointHeader {
  std::int64_t steps = 0;
  double time = 0;
  std::string case_text;
  std::string run_record;  ///< What the run loop needs to go on with its output.
};

/// The file takes its name only when it is whole and on disk. Rank 0's `run_record` is stored.
void write_checkpoint(const std::filesystem::path& path, Simulation& simulation, const std::string& run_record);

/// A format newer than this program's is bad input, not damage.
[[nodiscard]] CheckpointHeader read_checkpoint_header(MPI_Comm comm, const std::filesystem::path& path);

/// `setup` must have the grid and the bodies of the stored case. Any number of ranks will do.
[[nodiscard]] std::unique_ptr<Simulation> load_checkpoint(MPI_Comm comm, const std::filesystem::path& path,
                                                          const Case& setup);

}  // namespace refmap::internal
