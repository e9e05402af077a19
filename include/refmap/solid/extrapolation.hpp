// Extrapolation of the reference map into the band, by weighted least-squares planes.
#pragma once

#include "refmap/solid/bodies.hpp"

namespace refmap::internal {

/// Keeps ξ where φ < 0 and builds the band around it, layer by layer. A layer reads earlier layers only, so the order
/// of cells and ranks cannot matter. Leaves the ghosts filled, and the fits in the patches.
void extrapolate_map(Bodies& bodies);

}  // namespace refmap::internal
