// Seams: where the bands of two parts of one body meet, and ξ jumps. A stencil that reads across one makes energy.
#pragma once

#include "refmap/grid/loops.hpp"
#include "refmap/solid/patch.hpp"

namespace refmap::internal {

/// Neighbours whose material started more than this many times as far apart as they are now lie across a seam.
/// Only cells with some `sharpness` look for seams, so a smooth body may be stretched further.
inline constexpr double seam_stretch = 4;

/// Whether a seam runs between the cell `at` and the one `step` from it. Both must have a ξ.
template <int D>
[[nodiscard]] bool crosses_seam(const Patch& patch, const Vector& spacing, Offset at, const Cell& step) {
  Offset there = at;
  for_each_axis<D>([&](int i) { there += step[i] * patch.layout.stride(i); });
  double now = 0;
  double at_start = 0;
  for_each_axis<D>([&](int i) {
    const double apart = step[i] * spacing[i];
    now += square(apart);
    at_start += square(apart + patch.displacement[i][there] - patch.displacement[i][at]);
  });
  return at_start > square(seam_stretch) * now;
}

/// How many cells a stencil may read below and above its own, along each axis, before it would cross a seam.
struct Reach {
  static constexpr int whole = 2;
  Cell below{whole, whole, whole};
  Cell above{whole, whole, whole};

  friend bool operator==(const Reach&, const Reach&) = default;
};

struct CellBySeam {
  Cell cell{};
  Reach reach;
};

/// The patch's own cells whose reach is not whole.
[[nodiscard]] std::vector<CellBySeam> cells_by_seams(int dim, const Vector& spacing, const Patch& patch);

/// Takes from a fit the cells that a seam parts from the nearest part of the body.
void keep_own_side(int dim, const Vector& spacing, const Patch& patch, PlaneFit& fit);

}  // namespace refmap::internal
