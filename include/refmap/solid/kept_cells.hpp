// Chooses the cells that keep their advected ξ. All others get theirs by extrapolation.
#pragma once

#include <cstdint>

#include "refmap/solid/bodies.hpp"

namespace refmap::internal {

enum class KeptCells : std::uint8_t {
  all,    ///< Every cell with φ < 0.
  inset,  ///< Without those just under an oblique surface. φ must be a distance.
};

/// Makes those cells the solid layer, which has no `sharpness`, and leaves the rest without a ξ. Fills the ghosts.
void keep_solid_cells(Bodies& bodies, KeptCells kept = KeptCells::all);

}  // namespace refmap::internal
