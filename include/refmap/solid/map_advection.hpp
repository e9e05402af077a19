// Advection of the reference map.
#pragma once

#include "refmap/solid/bodies.hpp"

namespace refmap::internal {

/// Advances ξ in solid and band by RK4 with central fluxes. Only the solid cells' values are meant to be kept.
void advect_map(Bodies& bodies, const VectorField& face_velocity, double dt, bool filtered);

}  // namespace refmap::internal
