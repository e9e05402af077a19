// Carries point values from a grid to the cell centres of a coarser one. The grids need not nest.
#pragma once

#include "refmap/grid/grid.hpp"

namespace refmap::internal {

/// Cubic Lagrange interpolation, one-sided at walls. A coarse centre is evaluated by the rank whose fine block holds
/// it, so only halos and coarse values travel. All members are collective over the fine grid's ranks.
class GridInterpolation {
 public:
  /// `wanted` holds the coarse cells that this rank receives, and may be empty. `fine` must outlive this object.
  GridInterpolation(const Grid& fine, const Domain& coarse, const Box& wanted);

  /// `field` holds the fine grid's owned cells, and the result the wanted ones. With a `period`, values that differ by
  /// a multiple of it count as equal, as angles do.
  [[nodiscard]] Field values(const Field& field, std::optional<double> period = std::nullopt) const;
  /// The label that all fine cells of a stencil share, or 0 where they differ.
  [[nodiscard]] Field common_labels(const Field& labels) const;

 private:
  static constexpr int width = 2 * ghost_width;
  /// Along one axis.
  struct Stencil {
    int first = 0;
    int count = 0;
    std::array<double, width> weights{};
  };
  [[nodiscard]] static Stencil make_stencil(const Domain& fine, const Domain& coarse, int axis, int index);
  [[nodiscard]] const Stencil& stencil(const Cell& cell, int axis) const { return stencils_[axis][cell[axis]]; }
  /// Takes the fine field with its ghosts, a coarse cell, and the fine cells of its stencil.
  using Evaluate = std::function<double(const Field&, const Cell&, const Box&)>;
  [[nodiscard]] Field transfer(const Field& field, const Evaluate& evaluate) const;

  const Grid* fine_;
  Box evaluated_;
  Box wanted_;
  std::array<std::vector<Stencil>, 3> stencils_;
  Exchange delivery_;
};

}  // namespace refmap::internal
