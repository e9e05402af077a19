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

/// The elastic force of solids and membranes, with contact and anchors.
void add_body_forces(SimulationState& state, Interval interval, VectorField& force, StepFindings& findings);
/// Mixes density and viscosity. A fluid that thins gets the viscosity that it will have after `lead`.
void mix_medium(SimulationState& state, double lead);
/// Gives the cell velocity u*.
[[nodiscard]] Scratch advect_momentum(SimulationState& state, double dt);
/// Body force, pressure gradient and weight; and the last drives, with the sides' pressures at `pressure_time`.
[[nodiscard]] Forces external_forces(SimulationState& state, double time, double pressure_time);
/// Makes the flow's velocity u** from u*.
[[nodiscard]] ViscousWork diffuse(SimulationState& state, Scratch advected, Forces& forces, double dt);
void project(SimulationState& state, Forces forces, double dt, StepFindings& findings);
/// Its core, which also meets the drives' laws and gives the `changes` of their strengths.
Projection::Outcome project_with_drives(SimulationState& state, Scratch force, const Drives::Step& step, double dt,
                                        std::vector<double>& changes);
/// A leapfrog: ξ lives halfway between the velocity's times, which keeps elastic waves from growing or decaying.
[[nodiscard]] BodiesStep bodies_step(const SimulationState& state, double dt);
/// In place of all those, where the case gives the velocity.
[[nodiscard]] StepFindings prescribe_flow(SimulationState& state, const VectorExpression& velocity, Interval interval);

}  // namespace refmap::internal
