// The energy that reaches the flow from outside. Each function gives this rank's share.
#pragma once

#include "refmap/flow/boundary.hpp"
#include "refmap/flow/state.hpp"

namespace refmap::internal {

/// Of the viscous stress and the drags, over a step.
struct ViscousWork {
  double dissipated = 0;
  double supplied = 0;  ///< By the sides.
};

/// ∮u·τn over the sides. The velocity's ghosts must be filled.
[[nodiscard]] double viscous_power_of_sides(const Grid& grid, const Boundary& boundary, const Property& viscosity,
                                            const VectorField& velocity);

/// −∮(p + ½ρ|u|² − (ρ − ρ_fluid) g·x) u·n over the open sides, in the step that has just ended.
[[nodiscard]] double power_through_open_sides(const Grid& grid, const Boundary& boundary, const Property& density,
                                              const Vector& gravity, const FlowState& flow);

struct ForcePower {
  double power = 0;    ///< ∫f·u, in the step that has just ended.
  double squares = 0;  ///< ∫f·f
};
[[nodiscard]] ForcePower power_of_force(const Grid& grid, const VectorField& force, const FlowState& flow);

/// ∫ρa·u
[[nodiscard]] double power_of_acceleration(const Grid& grid, const Property& density, const VectorField& acceleration,
                                           const VectorField& velocity);

/// Eq. (37).
[[nodiscard]] double kinetic_energy(const Grid& grid, const Property& density, const VectorField& velocity);

}  // namespace refmap::internal
