// Carries point values from a grid to the cell centres of another. The grids need not nest.
#pragma once

#include "refmap/grid/grid.hpp"

namespace refmap::internal {

/// Cubic Lagrange interpolation to one cell's centre, one-sided at walls. Both grids cover the same domain, and their
/// indices run on across periodic sides.
class Cubic {
 public:
  Cubic(const Domain& from, const Domain& to, const Cell& cell);

  /// Those that it reads.
  [[nodiscard]] const Box& cells() const { return cells_; }
  /// With a `period`, values that differ by a multiple of it count as equal, as angles do.
  [[nodiscard]] double of(const Field& field, std::optional<double> period = std::nullopt) const;

 private:
  static constexpr int width = 2 * ghost_width;
  Box cells_;
  std::array<std::array<double, width>, 3> weights_{};
};

/// To a coarser grid. A coarse centre is evaluated by the rank whose fine block holds
/// it, so only halos and coarse values travel. All members are collective over the fine grid's ranks.
class GridInterpolation {
 public:
  /// `wanted` holds the coarse cells that this rank receives, and may be empty. `fine` must outlive this object.
  GridInterpolation(const Grid& fine, const Domain& coarse, const Box& wanted);

  /// `field` holds the fine grid's owned cells, and the result the wanted ones.
  [[nodiscard]] Field values(const Field& field, std::optional<double> period = std::nullopt) const;
  /// The label that all fine cells of a stencil share, or 0 where they differ.
  [[nodiscard]] Field common_labels(const Field& labels) const;

 private:
  /// Takes the fine field with its ghosts.
  using Evaluate = std::function<double(const Field&, const Cubic&)>;
  [[nodiscard]] Field transfer(const Field& field, const Evaluate& evaluate) const;

  const Grid* fine_;
  Domain coarse_;
  Box evaluated_;
  Box wanted_;
  Exchange delivery_;
};

}  // namespace refmap::internal
