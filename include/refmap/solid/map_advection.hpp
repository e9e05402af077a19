// Advection of the reference map.
#pragma once

#include "refmap/solid/bodies.hpp"

namespace refmap::internal {

struct MapCorrections {
  bool filter = false;  ///< Removes the sawtooth.
  bool volume = false;  ///< Draws det ∇ξ towards one, and heals kinks.
};

/// Advances ξ in solid and band by RK4 with central fluxes. A cell with some `sharpness` reads nothing across a seam.
/// Leaves the map that it started from in `earlier_displacement`.
void advect_map(Bodies& bodies, const VectorField& face_velocity, double dt, MapCorrections corrections);

}  // namespace refmap::internal
