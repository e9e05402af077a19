// The state at the start.
#include <cmath>

#include "refmap/flow/sampling.hpp"
#include "refmap/grid/loops.hpp"
#include "refmap/parallel/error.hpp"
#include "refmap/simulation/failure.hpp"
#include "refmap/simulation/operations.hpp"
#include "refmap/solid/mixture.hpp"
#include "refmap/solid/view.hpp"

namespace refmap::internal {
namespace {

/// Fluid and bodies each bring the momentum of their own mass in a cell.
void mix_initial_velocities(SimulationState& state) {
  const Domain& domain = state.grid.domain();
  const VectorExpression& of_fluid = state.setup.fluid.velocity;
  sample_cells(state.grid, of_fluid, 0, state.flow.velocity);
  if (std::ranges::none_of(state.setup.solids, [](const Solid& solid) { return solid.velocity.has_value(); })) return;
  const BodyView bodies(state.bodies, state.flow.face_velocity, 0, 0, state.flow.face_velocity);
  for (const BodyPart& part : bodies.parts()) {
    const Solid& solid = *bodies[part.body()].solid;
    if (!solid.velocity) continue;
    const VectorExpression& of_solid = *solid.velocity;
    const Property density = part.density();
    for_each_index(part.cells(), [&](const Cell& cell) {
      const double fraction = solid_fraction(state.setup, part.distance(cell));
      if (fraction == 0) return;
      const Cell on_grid = cell - part.shift();
      const double share = fraction * density(cell) / state.medium.density(on_grid);
      for (int axis = 0; axis < domain.dim; ++axis) {
        state.flow.velocity[axis](on_grid) +=
            share * (of_solid[axis](domain.center(cell), 0) - of_fluid[axis](domain.center(on_grid), 0));
      }
    });
  }
}

void require_finite_velocity(SimulationState& state) {
  const double speed = share_and_measure(state.grid, state.flow, *state.vector_scratch()).speed;
  if (std::isfinite(global_max(state.grid.comm(), speed))) return;
  throw Error(Status::bad_input, "the initial velocity is not finite at " + place_of_fastest_cell(state));
}

/// Makes the velocity free of divergence. The impulse that this takes is no part of the pressure.
StepFindings project_initial_velocity(SimulationState& state) {
  const double dt = state.setup.time.end;  // any will do
  Scratch no_force = state.vector_scratch();
  for (Field& component : *no_force) component.fill(0);
  StepFindings findings;
  std::vector<double> changes;
  findings.extremes = project_with_drives(state, std::move(no_force), {.end = state.clock.time}, dt, changes).extremes;
  findings.extremes.acceleration_rate = 0;
  add_body_forces(state, {state.clock.time, state.clock.time}, *state.vector_scratch(), findings);
  state.flow.pressure.fill(0);
  for (Field& component : state.flow.acceleration) component.fill(0);
  return findings;
}

/// A trial step gives the first pressure, and the acceleration that the first step's stages need.
void find_initial_acceleration(SimulationState& state, StepFindings& findings) {
  VectorField velocity = state.flow.velocity;
  std::vector<DriveState> drives = state.flow.drives;
  const double longest = std::min(state.clock.first_dt_limit, state.unhurried_step());
  const auto [dt, is_impulse] = state.driving.step_from(state.clock.time, longest);
  if (is_impulse) return;
  state.flow.has_pressure = false;
  findings.extremes.acceleration_rate = advance_flow(state, dt).extremes.acceleration_rate;
  state.flow.has_pressure = true;
  state.flow.old_pressure = state.flow.pressure;
  for (std::size_t n = 0; n < drives.size(); ++n) drives[n].strength = state.flow.drives[n].strength;
  state.flow.drives = std::move(drives);
  state.flow.velocity = std::move(velocity);
  state.medium.density = state.mixed_density;
  std::swap(state.flow.face_velocity, state.flow.old_face_velocity);
}

void place_bodies(SimulationState& state) {
  mix_medium(state, 0);
  state.medium.density = state.mixed_density;
  state.clock.mean_density = mean_density(state);
}

/// Moves the bodies by `lag` of the velocity, half a cell at a time.
void catch_up(SimulationState& state, double lag, StepFindings& findings) {
  const double time = state.clock.time;
  const int moves =
      static_cast<int>(std::ceil(2 * lag * global_max(state.grid.comm(), findings.extremes.courant_rate)));
  for (int n = 0; n < moves; ++n) {
    state.membranes.advance(state.flow.face_velocity, lag / moves);
    state.bodies.advance(state.flow.face_velocity, {time, lag / moves, lag / moves, state.clock.least_viscosity});
    place_bodies(state);
    add_body_forces(state, {time, time}, *state.vector_scratch(), findings);
    agree_on(findings, state);
  }
}

/// From the cells' velocity, and bodies that are `lag` behind it.
void start_flow(SimulationState& state, double lag) {
  state.boundary.set_time(state.clock.time);
  if (state.projection) {
    state.boundary.obstacles().stop_cells(state.grid, state.flow.velocity);
    require_finite_velocity(state);
  }
  StepFindings findings = state.projection ? project_initial_velocity(state) : advance_flow(state, 0);
  if (state.setup.fluid.thinning) mix_medium(state, 0);
  agree_on(findings, state);
  catch_up(state, lag, findings);
  if (!state.projection) return;
  find_initial_acceleration(state, findings);
  agree_on(findings, state);
}

}  // namespace

SimulationState::SimulationState(MPI_Comm comm, Case case_to_run, Partition partition)
    : setup(std::move(case_to_run)),
      grid(comm, setup.domain, std::move(partition)),
      boundary(grid, setup.sides, setup.obstacles),
      driving(setup),
      external_force(grid, setup.forcing, setup.fluid.density),
      drives(grid, setup, boundary, external_force),
      viscous_dt_limit(viscous_limit(setup)),
      flow(grid),
      bodies(grid, setup, boundary),
      medium(make_medium(grid, setup)),
      mixed_density(medium.density),
      least_viscosity(setup.fluid.viscosity),
      advection(grid, medium, boundary) {
  flow.drives = drives.first_states();
  if (!setup.fluid.prescribed_velocity) projection.emplace(grid, medium, boundary, setup.numerics.pressure_tolerance);
}

void start(SimulationState& state) {
  state.bodies.start();
  state.membranes.start();
  place_bodies(state);
  if (state.projection) mix_initial_velocities(state);
  start_flow(state, 0);
}

void start_from_handover(SimulationState& state, double lag) {
  state.bodies.start();
  place_bodies(state);
  start_flow(state, lag);
}

double mean_density(const SimulationState& state) {
  const Property& density = state.medium.density;
  if (!density.varies()) return density.uniform;
  const double mass =
      sum_cells(state.grid.owned(), state.grid.layout(), [rho = density.field.data()](Offset at) { return rho[at]; });
  return global_sum(state.grid.comm(), mass) / static_cast<double>(state.grid.domain().box().count());
}

}  // namespace refmap::internal
