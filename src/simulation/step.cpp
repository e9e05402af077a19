// The time step, the paper's Algorithm 1. The numbers are its equations; docs/method.md explains each line.
#include "refmap/simulation/operations.hpp"

namespace refmap::internal {

StepFindings step(SimulationState& state, double dt) {
  if (state.clock.pace.is_implicit()) return implicit_step(state, dt);
  const BodiesStep leap = bodies_step(state, dt);
  state.membranes.advance(state.flow.face_velocity, leap.dt);
  state.bodies.advance(state.flow.face_velocity, leap);  // (13), (25)
  mix_medium(state, dt / 2);                             // (29)
  return advance_flow(state, dt);
}

StepFindings advance_flow(SimulationState& state, double dt) {
  const Interval interval{state.clock.time, state.clock.time + dt};
  if (!state.projection) return prescribe_flow(state, state.setup.fluid.prescribed_velocity.value(), interval);
  StepFindings findings;
  state.boundary.set_time(interval.middle());
  Scratch advected = advect_momentum(state, dt);  // (6), (14)
  Forces forces = external_forces(state, interval.middle(), state.clock.pressure_time());
  add_body_forces(state, interval, *forces.all, findings);             // (10), (35); contact and anchors
  findings.viscous = diffuse(state, std::move(advected), forces, dt);  // (12), (15)
  state.bodies.push_cells_early(state.medium.density, dt, *forces.all, state.flow, state.workspace);
  project(state, std::move(forces), dt, findings);  // (16) to (20)
  return findings;
}

}  // namespace refmap::internal
