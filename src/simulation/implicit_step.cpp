// The implicit step. docs/implicit.md explains it.
#include "refmap/simulation/implicit_step.hpp"

#include "refmap/flow/implicit/balance.hpp"
#include "refmap/flow/implicit/inertia.hpp"
#include "refmap/parallel/phase.hpp"
#include "refmap/simulation/operations.hpp"

namespace refmap::internal {
namespace {

using enum StaggeredFaces::SideVelocities;

Scratch advect(SimulationState& state, BackwardStep step) {
  const PhaseTimer timer(Phase::advect_momentum);
  load_cells(state.grid, step, state.flow);
  Scratch mid_step = state.vector_scratch();
  extrapolate_faces(state.grid, state.flow, state.clock.dt, step.dt, *mid_step);
  Property& density = state.medium.density;
  Scratch old_density = state.workspace.take(state.grid.layout(), 1);
  if (density.varies()) (*old_density)[0] = density.field;
  Scratch advected =
      state.advection.advect(state.flow, *mid_step, density, state.mixed_density.field, step.dt, 1, state.workspace);
  if (density.varies()) keep_last_force(state.grid, (*old_density)[0], density.field, state.flow);
  return advected;
}

/// Gives the velocity that has moved them, and elsewhere the flow's.
Scratch move_bodies(SimulationState& state, double dt) {
  Scratch velocity = state.vector_scratch();
  *velocity = state.flow.face_velocity;
  state.membranes.advance(state.flow.face_velocity, bodies_step(state, dt).dt);
  state.bodies.advance_implicitly(state.flow.face_velocity, bodies_step(state, dt), *velocity);
  mix_medium(state, dt);
  state.boundary.set_time(state.clock.time);
  implicit_flow_of(state).faces.fill_ghosts(*velocity, given);
  return velocity;
}

void add_viscosity(SimulationState& state, Resistance& resistance) {
  const PhaseTimer timer(Phase::viscous);
  const StaggeredFaces& faces = implicit_flow_of(state).faces;
  faces.add_fluid(state.medium, resistance);
  state.bodies.add_viscosity(faces, state.medium.fluid_viscosity, resistance);
}

/// The viscosities that act on the change of velocity come first.
void add_stiffness(SimulationState& state, Interval interval, const VectorField& last_velocity, Resistance& resistance,
                   VectorField& force, BodyReport& report) {
  const StaggeredFaces& faces = implicit_flow_of(state).faces;
  report.sluggishness =
      state.membranes.add_stiffness(interval.end - interval.start, state.clock.least_viscosity, resistance);
  if (state.bodies.size() > 0) {
    state.bodies.add_stiffness(faces, state.medium.fluid_viscosity, interval, report, last_velocity, resistance, force);
  } else if (!state.membranes.empty()) {
    add_resisted(faces, resistance, last_velocity, force);
  }
}

/// Finds the new faces and pressure.
StokesSolver::Outcome solve(SimulationState& state, BackwardStep step, VectorField& advected, VectorField& force,
                            Resistance& resistance) {
  const PhaseTimer timer(Phase::viscous);
  auto& [faces, solver] = implicit_flow_of(state);
  FlowState& flow = state.flow;
  for (Field& component : resistance.normal) state.grid.mirror(component);
  faces.fill_ghosts(flow.face_velocity, given);
  add_inertia(faces, step, state.medium.density, advected, flow, resistance.mass, force);
  flow.old_face_velocity = flow.face_velocity;
  flow.old_pressure = flow.pressure;
  faces.prescribe(flow.face_velocity, *state.vector_scratch());
  const Fluid& fluid = state.setup.fluid;
  const std::vector<DriveLaw> laws =
      state.drives.laws(flow.drives, {state.clock.time + step.dt, step.dt, state.clock.dt, true});
  return solver.solve(resistance, {fluid.viscosity, fluid.density / (step.gamma * step.dt)}, force, laws,
                      flow.face_velocity, flow.pressure);
}

void find_work(SimulationState& state, double dt, const std::optional<Scratch>& driving, Resistance& resistance,
               StepFindings& findings) {
  const PhaseTimer timer(Phase::viscous);
  const StaggeredFaces& faces = implicit_flow_of(state).faces;
  FlowState& flow = state.flow;
  faces.fill_ghosts(flow.face_velocity, given);
  resistance.clear();  // what stands for the stiffness dissipates nothing
  add_viscosity(state, resistance);
  findings.viscous.supplied = dt * power_of_sides(faces, resistance, flow.face_velocity);
  findings.viscous.dissipated = dt * dissipated_power(faces, resistance, flow.face_velocity);
  findings.open_work = dt * power_through_open_sides(state.grid, state.boundary, state.medium.density,
                                                     state.setup.forcing.gravity, flow, flow.face_velocity);
  if (driving) findings.driving = power_of_force(state.grid, **driving, flow, flow.face_velocity);
}

}  // namespace

ImplicitFlow& implicit_flow_of(SimulationState& state) {
  if (!state.implicit) state.implicit = std::make_shared<ImplicitFlow>(state);
  return *state.implicit;
}

StepFindings implicit_step(SimulationState& state, double dt) {
  const Interval interval{state.clock.time, state.clock.time + dt, true};
  const BackwardStep step(state.clock.dt, dt);
  StepFindings findings;
  findings.is_implicit = true;
  std::optional last_velocity = move_bodies(state, dt);
  state.boundary.set_time(interval.middle());
  Scratch advected = advect(state, step);

  state.boundary.set_time(interval.end);
  Forces forces = external_forces(state, interval.end, interval.end);
  add_body_forces(state, interval, *forces.all, findings);
  state.bodies.remember_force(*forces.all);
  LentResistance lent(state.grid, state.workspace);
  add_stiffness(state, interval, **last_velocity, lent.resistance, *forces.all, findings.bodies);
  last_velocity.reset();
  add_viscosity(state, lent.resistance);
  const auto [iterations, changes] = solve(state, step, *advected, *forces.all, lent.resistance);
  findings.pressure_iterations = iterations;
  state.projection.value().clean(state.flow, state.medium.density, state.boundary, state.workspace, dt);
  state.drives.finish(changes, dt, state.flow);
  if (forces.driving) state.drives.add(changes, **forces.driving);

  unload_faces(state.grid, step, *advected, state.flow);
  for (VectorField* field : {&state.flow.velocity, &state.flow.acceleration})
    state.boundary.obstacles().stop_cells(state.grid, *field);
  findings.extremes = share_and_measure(state.grid, state.flow, *advected);
  find_work(state, dt, forces.driving, lent.resistance, findings);
  return findings;
}

}  // namespace refmap::internal
