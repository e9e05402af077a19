// Extrapolation of the reference map into the band, by weighted least-squares planes. A fit reads earlier layers only,
// so the order of cells and ranks cannot matter. Each function needs the map's ghosts, and leaves them stale.
#pragma once

#include "refmap/solid/bodies.hpp"

namespace refmap::internal {

/// Makes the cells that touch the solid the first layer, and leaves all beyond it without a ξ. A cell that is new to
/// the layer takes its fit. The others keep their ξ, and go toward it by the distance that `velocity` has carried them
/// in `dt`: not at all at rest, where that would break the symmetry of the stiffness, and never up the energy's slope.
void renew_first_layer(Bodies& bodies, const Scratch& velocity, double dt);

/// Gives a layer of the band its fits. A cell whose fit is rank-deficient waits for the next.
void add_layer(Bodies& bodies, int number);
void add_layer(int dim, int number, Patch& patch);

}  // namespace refmap::internal
