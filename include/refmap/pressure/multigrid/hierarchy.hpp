// The grids of the multigrid preconditioner, and the ranks that hold them.
#pragma once

#include <vector>

#include "refmap/grid/grid.hpp"

namespace refmap::internal {

/// Each grid has half the cells of the one before along one axis: cells 2i and 2i + 1 are the children of cell i, and
/// an odd last cell is an only child. Only `blocks` depends on the partition.
struct LevelPlan {
  Domain domain;            ///< Its cells, dimension and periodic axes count; its lengths do not.
  std::vector<Box> blocks;  ///< One per rank. On coarse grids most are empty.
  int halved_axis = -1;     ///< To make the next grid. The last has a single cell, and none.
  /// The least eigenvalue of D⁻¹A among the modes that the next smoothed grid cannot hold. It is zero on a grid that
  /// is only passed through, between the halvings of several axes.
  double least_rough_eigenvalue = 0;
};

/// From the finest grid to the coarsest.
[[nodiscard]] std::vector<LevelPlan> plan_levels(const Grid& grid);

[[nodiscard]] inline Box children_of(const Box& box, int axis) {
  return box.with(axis, 2 * box.lo[axis], 2 * box.hi[axis]);
}

[[nodiscard]] inline Box parents_of(const Box& box, int axis) {
  return box.empty() ? Box{} : box.with(axis, box.lo[axis] / 2, (box.hi[axis] + 1) / 2);
}

}  // namespace refmap::internal
