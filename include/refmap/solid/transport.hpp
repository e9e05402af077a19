// Transport of the reference map: ∂ξ/∂t + u·∇ξ = 0.
#pragma once

#include "refmap/solid/bodies.hpp"

namespace refmap::internal {

/// Advances ξ in the solid and the band by RK4 with central fluxes: eqs. (13) and (26). `velocity` is on the patches'
/// faces, and `halo` has the cells that move. It also brings the slope's ghosts, for the filter.
void transport_map(Bodies& bodies, const Exchange& halo, const Scratch& velocity, double dt);

/// Removes the sawtooth, which no stress resists, within the solid. It is a fourth difference, written as a descent of
/// the energy, and scales with the speed along each axis, or `also_across` it.
void filter_map(Bodies& bodies, const Scratch& velocity, double dt, bool also_across);

}  // namespace refmap::internal
