// Seams: where the bands of two parts of one body meet, and ξ jumps. A stencil that reads across one makes energy.
#pragma once

#include "refmap/solid/bodies.hpp"

namespace refmap::internal {

/// Sets the `seam_ratio` of the cells with some `sharpness`; no others look for seams. It follows the strain around
/// each, so an affine map has no seam, however far it stretches. The map's ghosts must be filled.
void set_seam_ratios(Bodies& bodies);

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

/// Takes from a sharp cell's fit the cells that a seam parts from the nearest part of the body.
void keep_own_side(int dim, const Vector& spacing, const Patch& patch, PlaneFit& fit);

}  // namespace refmap::internal
