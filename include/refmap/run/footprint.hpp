// The memory and the disk space that a run will take, in bytes, counted from the case alone.
#pragma once

#include "refmap/grid/partition.hpp"
#include "refmap/model/case.hpp"

namespace refmap::internal {

/// Such as "1.5 GB".
[[nodiscard]] std::string describe_bytes(double bytes);

/// Peak resident memory with the default pressure solver, while the bodies are where they start.
struct MemoryUse {
  double busiest_rank = 0;
  double all_ranks = 0;
  double libraries = 0;  ///< The part of `all_ranks` that is mostly code, which the ranks of a node share.
};
[[nodiscard]] MemoryUse predict_memory(const Case& setup, const Partition& partition);

/// At the end of the run.
struct DiskUse {
  [[nodiscard]] double total() const { return (snapshots * per_snapshot) + tables + (checkpoints * per_checkpoint); }

  double snapshots = 0;  ///< Their number.
  double per_snapshot = 0;
  double tables = 0;
  double checkpoints = 0;  ///< The most at one time.
  double per_checkpoint = 0;
};
/// Of all membranes.
[[nodiscard]] double count_vertices(const Case& setup);

[[nodiscard]] DiskUse predict_disk(const Case& setup, int ranks);

}  // namespace refmap::internal
