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

/// −∮(p + ½ρ|u|² − (ρ − ρ_fluid) g·x) u·n over the open sides. u·n is the mean of the flow's and `earlier`.
[[nodiscard]] double power_through_open_sides(const Grid& grid, const Boundary& boundary, const Property& density,
                                              const Vector& gravity, const FlowState& flow, const VectorField& earlier);

struct ForcePower {
  double power = 0;    ///< ∫f·u, with u the mean of the flow's faces and `earlier`.
  double squares = 0;  ///< ∫f·f
};
[[nodiscard]] ForcePower power_of_force(const Grid& grid, const VectorField& force, const FlowState& flow,
                                        const VectorField& earlier);

/// ∫|U|² and ∫|ΔU|² of the faces, with ΔU their change in the step that has just ended.
[[nodiscard]] std::array<double, 2> squares_of_faces(const Grid& grid, const FlowState& flow);

/// ∫ρa·u
[[nodiscard]] double power_of_acceleration(const Grid& grid, const Property& density, const VectorField& acceleration,
                                           const VectorField& velocity);

/// Eq. (37).
[[nodiscard]] double kinetic_energy(const Grid& grid, const Property& density, const VectorField& velocity);

}  // namespace refmap::internal
