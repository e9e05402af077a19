// The state at t = 0.
#include <cmath>

#include "refmap/flow/sampling.hpp"
#include "refmap/parallel/error.hpp"
#include "refmap/simulation/failure.hpp"
#include "refmap/solid/mixture.hpp"
#include "refmap/solid/paper_extrapolation.hpp"

namespace refmap::internal {
namespace {

/// Fluid and bodies each bring the momentum of their own mass in a cell.
void mix_initial_velocities(SimulationState& state) {
  const Domain& domain = state.grid.domain();
  const VectorExpression& of_fluid = state.setup.fluid.velocity;
  sample_cells(state.grid, of_fluid, 0, state.flow.velocity);
  for (const Patch& patch : state.bodies.patches()) {
    const Solid& solid = state.bodies.solid_of(patch);
    if (!solid.velocity) continue;
    const VectorExpression& of_solid = *solid.velocity;
    for_each_index(patch.inside, [&](const Cell& cell) {
      if (patch.fraction(cell) == 0) return;
      const Cell on_grid = state.grid.layout().cell(patch.on_grid.offset(cell));
      const double share = patch.fraction(cell) * solid.density / state.medium.density(on_grid);
      for (int axis = 0; axis < domain.dim; ++axis) {
        state.flow.velocity[axis](on_grid) +=
            share * (of_solid[axis](domain.center(cell), 0) - of_fluid[axis](domain.center(on_grid), 0));
      }
    });
  }
}

void require_finite_velocity(SimulationState& state) {
  const double speed = accelerate_cells(state.grid, state.force, 0, state.flow).speed;
  if (std::isfinite(global_max(state.grid.comm(), speed))) return;
  throw Error(Status::bad_input, "the initial velocity is not finite at " + place_of_fastest_cell(state));
}

/// Makes the velocity free of divergence. The impulse that this takes is no part of the pressure.
StepFindings project_initial_velocity(SimulationState& state, Projection& projection) {
  const double dt = state.setup.time.end;  // any will do
  projection.project_faces(state.flow, state.medium.density, state.boundary, state.force, dt);
  StepFindings findings{.extremes = accelerate_cells(state.grid, state.force, dt, state.flow)};
  findings.extremes.acceleration_rate = 0;
  state.boundary.obstacles().stop_cells(state.grid, state.flow.velocity);
  findings.wave_speed = add_body_forces(state, 0, state.force);
  state.flow.pressure.fill(0);
  for (Field& component : state.flow.acceleration) component.fill(0);
  return findings;
}

/// A trial step gives the pressure at t = 0, and the acceleration that the first step's stages need.
void find_initial_acceleration(SimulationState& state, StepFindings& findings) {
  VectorField velocity = state.flow.velocity;
  const double longest = std::min(state.clock.first_dt_limit, state.unhurried_step());
  const auto [dt, is_impulse] = state.driving.step_from(0, longest);
  if (is_impulse) return;
  findings.extremes.acceleration_rate = advance_flow(state, dt, /*has_pressure=*/false).extremes.acceleration_rate;
  state.flow.velocity = std::move(velocity);
  state.medium.density = state.mixed_density;
  std::swap(state.flow.face_velocity, state.flow.old_face_velocity);
}

}  // namespace

SimulationState::SimulationState(MPI_Comm comm, Case case_to_run, std::optional<Cell> blocks)
    : setup(std::move(case_to_run)),
      grid(comm, setup.domain, blocks),
      flow(grid),
      bodies(grid, setup.solids, ghosts_for(setup.numerics.extrapolation, grid)),
      viscous_dt_limit(viscous_limit(setup)),
      driving(setup),
      medium(make_medium(grid, setup)),
      mixed_density(medium.density),
      boundary(grid, setup.sides, setup.obstacles),
      force(grid.make_vector_field()),
      external_force(grid, setup.forcing),
      elastic_force(setup.sides, setup.numerics),
      contact(setup, boundary.obstacles()),
      advection(grid, medium, boundary),
      reduction(make_step_reduction(bodies.size())) {
  if (!setup.fluid.prescribed_velocity) projection.emplace(grid, medium, boundary, setup.numerics.pressure_tolerance);
}

void start(SimulationState& state) {
  const auto rebuild_bodies = [&] {
    advance_bodies(state, 0);
    state.medium.density = state.mixed_density;
  };
  rebuild_bodies();
  if (!state.projection) {
    agree_on(advance_flow(state, 0), state);
    return;
  }
  mix_initial_velocities(state);
  state.boundary.obstacles().stop_cells(state.grid, state.flow.velocity);
  require_finite_velocity(state);
  StepFindings findings = project_initial_velocity(state, *state.projection);
  agree_on(findings, state);
  rebuild_bodies();  // in the windows that now fit them
  find_initial_acceleration(state, findings);
  agree_on(findings, state);
}

}  // namespace refmap::internal
