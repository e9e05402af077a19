// Signed distance by fast marching, on each rank's patches.
#pragma once

#include "refmap/solid/bodies.hpp"

namespace refmap::internal {

/// Sets φ, ghosts too, to the signed distance from the zero contour of each patch's `level`, cut off at `limit`, for
/// cells of the size `spacing`. No cell changes its sign. `level` must hold one ring of ghosts, and no zeros; +∞ marks
/// a cell outside of which nothing is known.
void march_distance(Bodies& bodies, const Vector& spacing, double limit);

}  // namespace refmap::internal
