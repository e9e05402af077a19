// The viscous stress μ(∇u + ∇uᵀ), on the compact face stencil.
#pragma once

#include "refmap/flow/boundary.hpp"
#include "refmap/flow/state.hpp"

namespace refmap::internal {

/// Eq. (15). Sets the flow's acceleration to the viscous one of `velocity`, whose ghosts are filled, and the flow's
/// velocity to `velocity` after `dt` of it. Returns this rank's share of the dissipated power, ∫τ:∇u.
double apply_viscous_stress(const Grid& grid, const Medium& medium, const VectorField& velocity, double dt,
                            FlowState& flow);

/// Adds the implicit drag of obstacles to that velocity and acceleration. It acts on the velocity that `force` and the
/// last pressure will leave, so a steady flow does not depend on `dt`. Without a last pressure to balance it,
/// `force` is left out. Returns this rank's share of the dissipated power.
double apply_obstacle_drag(const Grid& grid, const Medium& medium, const Boundary& boundary, VectorField& force,
                           double dt, FlowState& flow);

}  // namespace refmap::internal
