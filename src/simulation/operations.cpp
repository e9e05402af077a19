#include "refmap/simulation/operations.hpp"

#include "refmap/flow/sampling.hpp"
#include "refmap/flow/thinning.hpp"
#include "refmap/flow/viscous.hpp"
#include "refmap/flow/viscous_stages.hpp"
#include "refmap/parallel/phase.hpp"

namespace refmap::internal {
namespace {

/// Δt/τ: how far a step renews what couples faces to cells, and the density to the bodies. Viscous stages leave only an
/// explicit step's worth of the push on the faces, so τ is no longer than that.
double renewed_share(const SimulationState& state, double dt) {
  constexpr double whole = 0.9;  // equal steps fall a little short, and shall not pay for it
  const Fluid& fluid = state.setup.fluid;
  const double explicit_limit = explicit_diffusion(state.setup.domain) * fluid.density / fluid.viscosity;
  return std::min(dt / (whole * std::min(state.unhurried_step(), explicit_limit)), 1.0);
}

/// The cells' velocity, on the straight line through that of the faces.
Scratch velocity_ahead(SimulationState& state, double lead) {
  constexpr double farthest = 1.5;  // in steps: a sliver of one says little of what follows
  const double steps = lead > 0 && state.clock.dt > 0 ? std::min(lead / state.clock.dt, farthest) : 0;
  const FlowState& flow = state.flow;
  Scratch ahead = state.vector_scratch();
  for (int i = 0; i < state.grid.dim(); ++i) {
    for_each_cell(
        state.grid.owned(), state.grid.layout(),
        [steps, s = state.grid.layout().stride(i), u = flow.velocity[i].data(), now = flow.face_velocity[i].data(),
         old = flow.old_face_velocity[i].data(), out = (*ahead)[i].data()](Offset at) {
          out[at] = u[at] + (0.5 * steps * ((now[at] - old[at]) + (now[at + s] - old[at + s])));
        });
  }
  state.boundary.set_time(state.clock.time + (steps * state.clock.dt));
  state.boundary.fill_ghosts(*ahead);
  return ahead;
}

}  // namespace

void add_body_forces(SimulationState& state, Interval interval, VectorField& force, StepFindings& findings) {
  findings.bodies = state.bodies.add_force(interval, force);
  if (state.membranes.empty()) return;
  Field to_solids = state.bodies.size() > 0 ? state.grid.make_field(distance_limit) : Field();
  state.bodies.lower_to_distance(to_solids);
  findings.membranes = state.membranes.add_force(to_solids, force, findings.bodies);
}

void mix_medium(SimulationState& state, double lead) {
  if (state.setup.fluid.thinning) {
    const PhaseTimer timer(Phase::mix);
    Scratch clearance = state.workspace.take(state.grid.layout(), 1);
    (*clearance)[0].fill(distance_limit);
    state.bodies.lower_to_distance((*clearance)[0]);
    state.least_viscosity =
        thin_fluid(state.grid, state.setup.fluid, state.boundary.obstacles(), *velocity_ahead(state, lead),
                   (*clearance)[0], state.workspace, state.medium.fluid_viscosity.field);
  } else {
    state.medium.fluid_viscosity.field.fill(state.setup.fluid.viscosity);
  }
  state.membranes.mix(state.medium.fluid_viscosity.field);
  state.bodies.mix(state.mixed_density, state.medium);
}

Scratch advect_momentum(SimulationState& state, double dt) {
  const PhaseTimer timer(Phase::advect_momentum);
  const double renewed = renewed_share(state, dt);
  Scratch mid_step = state.vector_scratch();
  extrapolate_faces(state.grid, state.flow, state.clock.dt, dt, *mid_step);
  state.projection->keep_coupling(state.flow, state.medium.density, state.boundary, 1 - renewed);
  return state.advection.advect(state.flow, *mid_step, state.medium.density, state.mixed_density.field, dt, renewed,
                                state.workspace);
}

Forces external_forces(SimulationState& state, double time, double pressure_time) {
  const PhaseTimer timer(Phase::forces);
  Forces forces{state.vector_scratch(), {}, {}};
  state.external_force.set_driving(state.clock.mean_density, time, *forces.all);
  state.drives.add_all(state.flow.drives, pressure_time, *forces.all);
  if (state.external_force.drives() || state.drives.act())
    *forces.driving.emplace(state.vector_scratch()) = *forces.all;
  state.external_force.add_weight(state.medium.density, *forces.all);
  return forces;
}

ViscousWork diffuse(SimulationState& state, Scratch advected, Forces& forces, double dt) {
  const PhaseTimer timer(Phase::viscous);
  VectorField& force = *forces.all;
  const double ratio = dt / state.viscous_dt_limit;
  const NoSlip no_slip = state.bodies.no_slip(state.medium);
  // The stages lean on the last pressure. The trial step has none, and is within the explicit limit.
  if (state.flow.has_pressure && is_stabilized(state.setup, ratio)) {
    VectorField& viscous = *forces.staged.emplace(state.vector_scratch());
    const StagedStep step{.time = state.clock.time,
                          .dt = dt,
                          .ratio = ratio,
                          .force = force,
                          .advected = *advected,
                          .viscous = viscous,
                          .take_with_drag = std::bind_front(&NoSlip::apply_to_stage, &no_slip)};
    const double supplied = apply_viscous_stages(state.grid, state.medium, state.boundary, step, state.flow);
    // The stages' own velocities have a divergence. So their work is taken on the mean of the step's first and last.
    return {supplied - (0.5 * dt * power_of_acceleration(state.grid, state.medium.density, viscous, *advected)),
            supplied};
  }
  state.boundary.fill_ghosts(*advected);
  double power = apply_viscous_stress(state.grid, state.medium, *advected, dt, state.flow);
  power += apply_obstacle_drag(state.grid, state.medium, state.boundary, force, dt, state.flow);
  power += no_slip.apply_to_step(force, dt, state.flow);
  return {dt * power, dt * viscous_power_of_sides(state.grid, state.boundary, state.medium.viscosity, *advected)};
}

Projection::Outcome project_with_drives(SimulationState& state, Scratch force, const Drives::Step& step, double dt,
                                        std::vector<double>& changes) {
  Projection& projection = state.projection.value();
  const std::vector<DriveLaw> laws = state.drives.laws(state.flow.drives, step);
  const auto meet_laws = [&](VectorField& on_faces) {
    if (!laws.empty()) changes = state.responses.meet(laws, projection, state.medium.density, dt, on_faces, state.flow);
  };
  const auto outcome =
      projection.project(state.flow, state.medium.density, state.boundary, std::move(force), dt, meet_laws);
  state.drives.finish(changes, step.dt, state.flow);
  return outcome;
}

void project(SimulationState& state, Forces forces, double dt, StepFindings& findings) {
  FlowState& flow = state.flow;
  const Clock& clock = state.clock;
  state.boundary.set_time(clock.time + dt);
  // So far the sides have had the pressures that go with the last pressure, on which viscosity leans.
  for (Scratch* force : {&forces.all, forces.driving ? &*forces.driving : nullptr}) {
    if (force == nullptr) continue;
    state.drives.add_given(clock.pressure_time(), -1, **force);
    state.drives.add_given(clock.time + (dt / 2), 1, **force);
  }
  std::vector<double> changes;
  const auto [iterations, extremes] =
      project_with_drives(state, std::move(forces.all), {clock.time + dt, dt, clock.dt}, dt, changes);
  if (forces.driving) state.drives.add(changes, **forces.driving);
  const PhaseTimer timer(Phase::project);
  findings.pressure_iterations = iterations;
  findings.extremes = extremes;
  findings.open_work = dt * power_through_open_sides(state.grid, state.boundary, state.medium.density,
                                                     state.setup.forcing.gravity, flow, flow.old_face_velocity);
  if (forces.staged)
    findings.viscous.dissipated -=
        0.5 * dt * power_of_acceleration(state.grid, state.medium.density, **forces.staged, flow.velocity);
  if (forces.driving) findings.driving = power_of_force(state.grid, **forces.driving, flow, flow.old_face_velocity);
}

BodiesStep bodies_step(const SimulationState& state, double dt) {
  const Clock& clock = state.clock;
  return {clock.time, (clock.dt + dt) / 2, state.unhurried_step(), clock.least_viscosity};
}

StepFindings prescribe_flow(SimulationState& state, const VectorExpression& velocity, Interval interval) {
  StepFindings findings;
  state.flow.old_face_velocity = state.flow.face_velocity;
  if (interval.end == interval.start || depends_on_time(velocity)) {
    sample_cells(state.grid, velocity, interval.end, state.flow.velocity);
    sample_faces(state.grid, velocity, interval.end, state.flow.face_velocity);
  }
  state.medium.density = state.mixed_density;
  findings.extremes = share_and_measure(state.grid, state.flow, *state.vector_scratch());
  add_body_forces(state, interval, *state.vector_scratch(), findings);  // which the flow does not feel
  return findings;
}

}  // namespace refmap::internal
