// Tips, notches and narrow gaps: where a surface bends within a few cells, and no plane fits its map.
#pragma once

#include "refmap/solid/patch.hpp"

namespace refmap::internal {

/// Leaves in the `level` of the patch's own cells outside the body how sharply φ bends, from zero to one. φ must be a
/// distance.
void measure_bends(int dim, Patch& patch);

/// Sets the `sharpness` of the patch's own cells outside the solid layer to the largest bend within two cells. The
/// ghosts of `level` must be filled.
void spread_bends(int dim, Patch& patch);

}  // namespace refmap::internal
