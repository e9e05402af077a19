// What a step does to the flow, with its timers and its energy budget.
#pragma once

#include "refmap/simulation/state.hpp"

namespace refmap::internal {

/// The forces of a step, per volume on the faces.
struct Forces {
  Scratch all;
  std::optional<Scratch> driving;  ///< The part whose work counts as supplied, if there is any.
  std::optional<Scratch> staged;   ///< The acceleration by viscous stages, if the step takes them.
};

/// Gives the cell velocity u*.
[[nodiscard]] Scratch advect_momentum(SimulationState& state, double dt);
/// Body force, pressure gradient and weight.
[[nodiscard]] Forces external_forces(SimulationState& state, double time);
/// Makes the flow's velocity u** from u*.
[[nodiscard]] ViscousWork diffuse(SimulationState& state, Scratch advected, Forces& forces, double dt);
void project(SimulationState& state, Forces forces, double dt, StepFindings& findings);
/// In place of all those, where the case gives the velocity.
[[nodiscard]] StepFindings prescribe_flow(SimulationState& state, const VectorExpression& velocity, Interval interval);

}  // namespace refmap::internal
