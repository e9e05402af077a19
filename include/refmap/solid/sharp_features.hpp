// Tips, notches and narrow gaps: where a surface bends within a few cells, and no plane fits its map.
#pragma once

#include "refmap/grid/loops.hpp"
#include "refmap/solid/bodies.hpp"

namespace refmap::internal {

/// Sets the `sharpness` of the patches' own cells, from zero to one, by the worst bend of φ, or kink or swelling of ξ,
/// within two cells. φ must be a distance, and the map's ghosts must be filled.
void mark_sharp_features(Bodies& bodies);

/// Calls `visit(cell, offset)` for those of `cells` that have some sharpness.
template <class Visit>
void for_each_sharp_cell(const Patch& patch, const Box& cells, Visit visit) {
  for_each_row(cells, [&](Cell cell) {
    for (Offset at = patch.layout.offset(cell); cell[0] < cells.hi[0]; ++cell[0], ++at) {
      if (patch.sharpness[at] > 0) visit(cell, at);
    }
  });
}

}  // namespace refmap::internal
