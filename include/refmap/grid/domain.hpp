// The rectangular domain and its cells, whatever the partition.
#pragma once

#include "refmap/grid/box.hpp"

namespace refmap::internal {

inline constexpr std::array<char, 3> axis_names{'x', 'y', 'z'};

/// In 2D the third axis is one cell of unit depth, so that volumes are areas.
struct Domain {
  int dim = 2;
  Vector lower{0, 0, 0};
  Vector upper{1, 1, 1};
  Cell cells{1, 1, 1};
  std::array<bool, 3> periodic{false, false, false};

  [[nodiscard]] Box box() const { return {{0, 0, 0}, cells}; }
  [[nodiscard]] double length(int axis) const { return upper[axis] - lower[axis]; }
  [[nodiscard]] double spacing(int axis) const { return length(axis) / cells[axis]; }
  [[nodiscard]] Vector spacing() const { return {spacing(0), spacing(1), spacing(2)}; }
  [[nodiscard]] Vector inverse_spacing() const { return {1 / spacing(0), 1 / spacing(1), 1 / spacing(2)}; }
  [[nodiscard]] double min_spacing() const { return std::min({spacing(0), spacing(1), spacing(dim - 1)}); }
  [[nodiscard]] double max_spacing() const { return std::max({spacing(0), spacing(1), spacing(dim - 1)}); }
  [[nodiscard]] double cell_volume() const { return spacing(0) * spacing(1) * spacing(2); }

  /// The centre of a cell, which may lie outside the domain. In 2D, z is 0.
  [[nodiscard]] Vector center(const Cell& cell) const {
    Vector x{0, 0, 0};
    for (int axis = 0; axis < dim; ++axis) x[axis] = lower[axis] + ((cell[axis] + 0.5) * spacing(axis));
    return x;
  }
  /// The centre of the cell's lower face along `axis`.
  [[nodiscard]] Vector face_center(const Cell& cell, int axis) const {
    Vector x = center(cell);
    x[axis] = lower[axis] + (cell[axis] * spacing(axis));
    return x;
  }
};

}  // namespace refmap::internal
