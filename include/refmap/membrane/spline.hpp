// Composite B-splines (Gruninger & Griffith, arXiv:2408.08280): quadratic along a face's normal, and linear along the
// other axes. The interpolant of face velocities without divergence then has none, so a membrane keeps its volume.
#pragma once

#include <cmath>

#include "refmap/grid/domain.hpp"
#include "refmap/grid/loops.hpp"

namespace refmap::internal {

/// A window, as splines see it. Beyond a side, its values go on flat.
struct SplineFrame {
  SplineFrame(const Domain& domain, const Layout& layout, Offset start)
      : lower(domain.lower),
        inverse_h(domain.inverse_spacing()),
        first(layout.box().lo),
        strides(layout.strides()),
        origin(start - layout.offset(first)) {
    for (int axis = 0; axis < 3; ++axis) {
      last_face[axis] = layout.box().extent(axis) - 1;
      last_cell[axis] =
          domain.periodic[axis] ? last_face[axis] : std::min(last_face[axis], domain.cells[axis] - 1 - first[axis]);
    }
  }

  Vector lower;
  Vector inverse_h;
  Cell first;
  Strides strides;
  Offset origin;
  Cell last_face{};  ///< From the first, like the next.
  Cell last_cell{};
};

/// The weights of a point.
template <int D>
class Spline {
 public:
  Spline(const SplineFrame& frame, const Vector& point) : origin_(frame.origin) {
    for_each_axis<D>([&](int axis) {
      const double shifted = ((point[axis] - frame.lower[axis]) * frame.inverse_h[axis]) - 0.5;
      const double below = std::floor(shifted);
      const double t = shifted - below;
      const int index = static_cast<int>(larger(smaller(below, 1e9), -1e9)) - frame.first[axis];
      of_cells_[axis] = {1 - t, t};
      of_faces_[axis] = {0.5 * square(1 - t), 0.5 + (t * (1 - t)), 0.5 * square(t)};
      for (int n = 0; n < 4; ++n)
        cells_[axis][n] = frame.strides[axis] * std::clamp(index + n - 1, 0, frame.last_cell[axis]);
      for (int n = 0; n < 3; ++n)
        faces_[axis][n] = frame.strides[axis] * std::clamp(index + n, 0, frame.last_face[axis]);
    });
  }

  /// Calls `visit(offset, weight)` for the faces normal to an axis.
  void for_each_face(int axis, const auto& visit) const {
    for_each_line(axis, [&](Offset line, double weight) {
      for (int n = 0; n < 3; ++n) visit(line + faces_[axis][n], weight * of_faces_[axis][n]);
    });
  }
  /// The same for cells, linearly.
  void for_each_center(const auto& visit) const {
    for_each_line(0, [&](Offset line, double weight) {
      for (int n = 0; n < 2; ++n) visit(line + cells_[0][n + 1], weight * of_cells_[0][n]);
    });
  }

  [[nodiscard]] double value(const double* of_cells) const {
    double sum = 0;
    for_each_center([&](Offset at, double weight) { sum += weight * of_cells[at]; });
    return sum;
  }
  /// That of the central difference, per cell.
  [[nodiscard]] double slope(const double* of_cells, int axis) const {
    double sum = 0;
    for_each_line(axis, [&](Offset line, double weight) {
      for (int n = 0; n < 2; ++n)
        sum += weight * of_cells_[axis][n] * (of_cells[line + cells_[axis][n + 2]] - of_cells[line + cells_[axis][n]]);
    });
    return sum / 2;
  }

 private:
  void for_each_line(int axis, const auto& visit) const {
    const int a = (axis + 1) % D;
    const int b = (axis + 2) % D;
    for (int m = 0; m < 2; ++m) {
      if constexpr (D == 2) visit(origin_ + cells_[a][m + 1], of_cells_[a][m]);
      for (int n = 0; n < 2 && D == 3; ++n)
        visit(origin_ + cells_[a][m + 1] + cells_[b][n + 1], of_cells_[a][m] * of_cells_[b][n]);
    }
  }

  Offset origin_;
  std::array<std::array<Offset, 4>, D> cells_;  // the two around the point, and one more on either side
  std::array<std::array<Offset, 3>, D> faces_;
  std::array<std::array<double, 2>, D> of_cells_;
  std::array<std::array<double, 3>, D> of_faces_;
};

}  // namespace refmap::internal
