// The time step. docs/method.md explains each of its seven lines.
#include "refmap/flow/sampling.hpp"
#include "refmap/flow/viscous.hpp"
#include "refmap/flow/viscous_stages.hpp"
#include "refmap/parallel/phase.hpp"
#include "refmap/simulation/state.hpp"
#include "refmap/solid/anchors.hpp"
#include "refmap/solid/cell_push.hpp"
#include "refmap/solid/extrapolation.hpp"
#include "refmap/solid/kink_viscosity.hpp"
#include "refmap/solid/level_set.hpp"
#include "refmap/solid/map_advection.hpp"
#include "refmap/solid/mixture.hpp"
#include "refmap/solid/no_slip.hpp"
#include "refmap/solid/paper_extrapolation.hpp"
#include "refmap/solid/seams.hpp"
#include "refmap/solid/sharp_features.hpp"

namespace refmap::internal {
namespace {

template <class Work>
decltype(auto) in_phase(Phase phase, Work work) {
  const PhaseTimer timer(phase);
  return work();
}

/// Mass is conserved, so the start gives it for all times.
double mean_density(const SimulationState& state) {
  const Case& setup = state.setup;
  double excess = 0;
  for (std::size_t body = 0; body < setup.solids.size(); ++body)
    excess += (setup.solids[body].density - setup.fluid.density) * state.initial_volumes[body];
  return setup.fluid.density +
         (excess / (setup.domain.cell_volume() * static_cast<double>(setup.domain.box().count())));
}

/// The band forgets more slowly than its shortest waves ring, but before the body has moved far over the grid.
BandMemory band_memory(const SimulationState& state, double dt) {
  return [&state, dt](const Solid& solid) {
    constexpr double cells = 20;
    const double wave_speed = std::sqrt(solid.shear_modulus / std::max(solid.density, state.setup.fluid.density));
    return std::exp(-std::abs(dt) * (wave_speed + state.clock.max_speed) / (cells * state.grid.domain().min_spacing()));
  };
}

void extrapolate(SimulationState& state, double dt, bool corrected) {
  switch (state.setup.numerics.extrapolation) {
    case Extrapolation::wide_fit:
      return extrapolate_by_wide_fit(state.bodies);
    case Extrapolation::pde:
      return extrapolate_by_pde(state.bodies);
    case Extrapolation::weighted_fit:
      return corrected ? extrapolate_map(state.bodies, band_memory(state, dt), KeptCells::inset)
                       : extrapolate_map(state.bodies);
  }
}

StepFindings prescribe_flow(SimulationState& state, const VectorExpression& velocity, double dt) {
  state.flow.old_face_velocity = state.flow.face_velocity;
  if (dt == 0 || depends_on_time(velocity)) {
    sample_cells(state.grid, velocity, state.clock.time + dt, state.flow.velocity);
    sample_faces(state.grid, velocity, state.clock.time + dt, state.flow.face_velocity);
  }
  return {.extremes = accelerate_cells(state.grid, state.force, 0, state.flow)};
}

/// Δt/τ: how far a step renews what couples faces to cells, and the density to the bodies. Viscous stages leave only an
/// explicit step's worth of the push on the faces, so τ is no longer than that.
double renewed_share(const SimulationState& state, double dt) {
  constexpr double whole = 0.9;  // equal steps fall a little short, and shall not pay for it
  return std::min(dt / (whole * std::min(state.unhurried_step(), state.viscous_dt_limit)), 1.0);
}

/// Returns this rank's share of the dissipated energy.
double add_viscous_stress(SimulationState& state, VectorField& advected, double dt, bool has_pressure) {
  const double ratio = dt / state.viscous_dt_limit;
  const NoSlip no_slip(state.bodies, state.boundary, state.medium.density,
                       state.setup.numerics.energy_correction ? state.setup.fluid.viscosity : 0);
  // The stages lean on the last pressure. The trial step has none, and is within the explicit limit.
  if (has_pressure && is_stabilized(state.setup, ratio)) {
    const StagedStep step{.time = state.clock.time,
                          .dt = dt,
                          .ratio = ratio,
                          .force = state.force,
                          .advected = advected,
                          .scratch = state.advection.spare(),
                          .take_with_drag = std::bind_front(&NoSlip::apply_to_stage, &no_slip)};
    return apply_viscous_stages(state.grid, state.medium, state.boundary, step, state.flow);
  }
  state.boundary.fill_ghosts(advected);
  double power = apply_viscous_stress(state.grid, state.medium, advected, dt, state.flow);
  power += apply_obstacle_drag(state.grid, state.medium, state.boundary, state.force, has_pressure, dt, state.flow);
  power += no_slip.apply_to_step(state.force, has_pressure, dt, state.flow);
  return dt * power;
}

}  // namespace

void advance_bodies(SimulationState& state, double dt) {
  Bodies& bodies = state.bodies;
  const Numerics& numerics = state.setup.numerics;
  const MapCorrections corrections{.filter = numerics.energy_correction, .volume = state.corrects_stress()};
  const bool corrected = dt != 0 && state.corrects_stress();
  if (corrected) {
    const PhaseTimer timer(Phase::extrapolate);
    mark_sharp_features(bodies);
    set_seam_ratios(bodies);
  }
  if (dt != 0) {
    const PhaseTimer timer(Phase::advect_map);
    advect_map(bodies, dt > 0 ? state.flow.face_velocity : state.flow.old_face_velocity, dt, corrections);
  }
  in_phase(Phase::extrapolate, [&] {
    hold_in_obstacles(bodies, state.boundary.obstacles());
    extrapolate(state, dt, corrected);
    slide_walls(state.setup, state.clock.time, dt, state.wall_shifts);
    hold_on_sides(bodies, state.setup.sides, state.wall_shifts);
  });
  in_phase(Phase::level_set, [&] { rebuild_level_set(bodies); });
  in_phase(Phase::mix, [&] { mix(bodies, state.setup, state.mixed_density, state.medium.viscosity); });
  if (!state.projection) state.medium.density = state.mixed_density;
}

double add_body_forces(SimulationState& state, double time, VectorField& force) {
  state.elastic_force.set_time(time);
  const double wave_speed = state.elastic_force.add(state.bodies, force);
  state.contact.add(state.bodies, force);
  return std::max(wave_speed, add_anchor_forces(state.bodies, time, force));
}

void set_external_force(const SimulationState& state, double time, VectorField& force) {
  state.external_force.set(state.medium.density, mean_density(state), time, force);
}

StepFindings advance_flow(SimulationState& state, double dt, bool has_pressure) {
  if (!state.projection) return prescribe_flow(state, state.setup.fluid.prescribed_velocity.value(), dt);
  FlowState& flow = state.flow;
  StepFindings findings;
  const double middle = state.clock.time + (dt / 2);
  state.boundary.set_time(middle);
  const double renewed = renewed_share(state, dt);

  VectorField& advected = in_phase(Phase::advect_momentum, [&]() -> VectorField& {
    VectorField& mid_step = state.force;  // which is not in use yet
    extrapolate_faces(state.grid, flow, state.clock.dt, dt, mid_step);
    state.projection->keep_coupling(flow, state.medium.density, state.boundary, 1 - renewed);
    return state.advection.advect(flow, mid_step, state.medium.density, state.mixed_density.field, dt, renewed);
  });
  in_phase(Phase::forces, [&] {
    set_external_force(state, middle, state.force);
    findings.wave_speed = add_body_forces(state, middle, state.force);
  });
  in_phase(Phase::viscous, [&] {
    if (state.corrects_stress()) {
      findings.dissipated_energy = damp_kinks(state.bodies, state.boundary.obstacles(), state.medium.density, dt,
                                              advected, state.advection.spare());
    }
    findings.dissipated_energy += add_viscous_stress(state, advected, dt, has_pressure);
  });
  if (has_pressure && state.setup.numerics.energy_correction) {
    in_phase(Phase::forces,
             [&] { push_cells_early(state.bodies, state.boundary, state.medium.density, dt, state.force, flow); });
  }
  state.boundary.set_time(state.clock.time + dt);
  findings.pressure_iterations =
      state.projection->project_faces(flow, state.medium.density, state.boundary, state.force, dt);
  findings.extremes = in_phase(Phase::project, [&] { return accelerate_cells(state.grid, state.force, dt, flow); });
  for (VectorField* field : {&flow.velocity, &flow.acceleration})
    state.boundary.obstacles().stop_cells(state.grid, *field);
  return findings;
}

}  // namespace refmap::internal
