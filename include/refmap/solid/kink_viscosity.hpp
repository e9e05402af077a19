// A viscosity at kinks of the map, like that which captures a shock.
//
// The stress beside a kink derives from no energy. It drives eddies of a cell's size, which crumple the map and so keep
// the kink alive. Around it the medium therefore gets ν = 4cΔx(1 − smoothness), with c = √(G/ρ). That acts by dashpots
// along the lines between cells, so it keeps momentum and angular momentum, and leaves a rigid motion alone.
#pragma once

#include "refmap/flow/boundary.hpp"
#include "refmap/flow/state.hpp"
#include "refmap/solid/bodies.hpp"

namespace refmap::internal {

/// Collective. Damps the cells' `velocity` over `dt`, and returns this rank's share of the energy that it takes. The
/// patches must have their `smoothness()`.
double damp_kinks(const Bodies& bodies, const ObstacleFields& obstacles, const Property& density, double dt,
                  VectorField& velocity, VectorField& scratch);

}  // namespace refmap::internal
