// Cuts the grid by cost, so that ranks with solid get fewer cells. The model of cost is fixed, so a run repeats.
#pragma once

#include <span>

#include "refmap/grid/partition.hpp"
#include "refmap/model/case.hpp"

namespace refmap::internal {

/// What a step costs, in units of the flow's work on one cell.
class Workload {
 public:
  /// `cores` has the bounds of each body's cells.
  Workload(const Case& setup, std::span<const Box> cores, bool is_implicit);

  /// The busiest rank's work, with its halos.
  [[nodiscard]] double peak(const Partition& partition) const;
  /// Equal blocks, unless others are clearly quicker.
  [[nodiscard]] Partition best_partition(int ranks) const;
  /// The best partition, if that gains enough over the present one to pay for moving to it.
  [[nodiscard]] Partition partition_after(const Partition& present) const;

 private:
  struct BodyCost {
    Box cells;
    double per_cell;
  };
  [[nodiscard]] std::vector<double> work_of_ranks(const Partition& partition) const;
  [[nodiscard]] Partition balanced(const Cell& blocks) const;

  Domain domain_;
  std::vector<BodyCost> bodies_;
};

/// For the bodies as the case starts them.
[[nodiscard]] Partition first_partition(const Case& setup, int ranks);

/// Whether the cuts are reconsidered after so many steps. Moving them costs about as much as fifty.
[[nodiscard]] inline bool is_time_to_balance(std::int64_t steps) { return steps > 0 && steps % 500 == 0; }

}  // namespace refmap::internal
