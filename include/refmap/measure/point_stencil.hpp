// Multilinear interpolation between cell centres.
#pragma once

#include <cmath>

#include "refmap/grid/domain.hpp"
#include "refmap/solid/view.hpp"

namespace refmap::internal {

/// A place in units of cells, where the centre of a cell has the cell's index.
[[nodiscard]] inline Vector place_of(const Domain& domain, const Vector& x) {
  Vector place{};
  for (int axis = 0; axis < domain.dim; ++axis)
    place[axis] = ((x[axis] - domain.lower[axis]) / domain.spacing(axis)) - 0.5;
  return place;
}

/// The same point within the domain's own period.
[[nodiscard]] inline double wrapped(const Domain& domain, int axis, double x) {
  if (!domain.periodic[axis]) return x;
  const double rest = std::fmod(x - domain.lower[axis], domain.length(axis));
  return domain.lower[axis] + (rest < 0 ? rest + domain.length(axis) : rest);
}

/// The 2^d cells around a place. Where they would leave `allowed`, they stay inside it and extrapolate.
class PointStencil {
 public:
  PointStencil(int dim, const Vector& place, const Box& allowed) : dim_(dim) {
    for (int axis = 0; axis < dim; ++axis) {
      const int first = std::clamp(static_cast<int>(std::floor(place[axis])), allowed.lo[axis], allowed.hi[axis] - 2);
      cells_ = cells_.with(axis, first, first + 2);
      share_[axis] = place[axis] - first;
    }
  }

  [[nodiscard]] const Box& cells() const { return cells_; }
  /// Of a cell in the value, or with `along`, in its derivative per cell along that axis.
  [[nodiscard]] double weight(const Cell& cell, int along = -1) const {
    double product = 1;
    for (int axis = 0; axis < dim_; ++axis) {
      const double high = axis == along ? 1 : share_[axis];
      const double low = axis == along ? -1 : 1 - share_[axis];
      product *= cell[axis] == cells_.lo[axis] ? low : high;
    }
    return product;
  }
  [[nodiscard]] double value(const Field& field, int along = -1) const {
    double sum = 0;
    for_each_index(cells_, [&](const Cell& cell) { sum += weight(cell, along) * field(cell); });
    return sum;
  }
  /// Whether all cells have a ξ.
  [[nodiscard]] bool has_map(const BodyPart& part) const {
    bool all = true;
    for_each_index(cells_, [&](const Cell& cell) { all = all && part.has_map(cell); });
    return all;
  }

 private:
  int dim_;
  Box cells_{{0, 0, 0}, {1, 1, 1}};
  Vector share_{};
};

}  // namespace refmap::internal
