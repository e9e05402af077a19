// The viscous stress μ(∇u + ∇uᵀ), on the compact face stencil.
#pragma once

#include "refmap/flow/state.hpp"

namespace refmap::internal {

/// Sets the flow's acceleration to the viscous one of `velocity`, whose ghosts are filled, and the flow's velocity to
/// `velocity` after `dt` of it. Returns this rank's share of the dissipated power, ∫τ:∇u.
double apply_viscous_stress(const Grid& grid, const Medium& medium, const VectorField& velocity, double dt,
                            FlowState& flow);

}  // namespace refmap::internal
