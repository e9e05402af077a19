// The end of a step: one reduction, after which all ranks judge the step and size the next alike.
#include <fmt/format.h>

#include <cmath>

#include "refmap/grid/loops.hpp"
#include "refmap/model/sides.hpp"
#include "refmap/parallel/phase.hpp"
#include "refmap/simulation/budget.hpp"
#include "refmap/simulation/failure.hpp"
#include "refmap/solid/contact.hpp"

namespace refmap::internal {
namespace {

// The sums are these, then each body's volume. The maxima are these, then each body's −lo and hi.
enum Sum : std::uint8_t {
  dissipated,
  supplied,
  to_bodies,
  face_squares,
  change_squares,
  kinetic,
  of_bodies,
  potential,
  force_squares,
  first_volume
};
enum Maximum : std::uint8_t {
  courant_rate,
  acceleration_rate,
  speed,
  wave_speed,
  minus_gap,
  contact_modulus,
  vote,
  first_bound
};
constexpr std::size_t bounds_per_body = 6;

void contribute(const StepFindings& findings, const SimulationState& state, Reduction& reduction) {
  const std::span sums = reduction.sums();
  const std::span maxima = reduction.maxima();
  const BodyReport& bodies = findings.bodies;
  sums[dissipated] = findings.viscous.dissipated;
  sums[supplied] = findings.viscous.supplied + findings.open_work + (state.clock.dt * findings.driving.power);
  sums[to_bodies] = bodies.supplied_energy;
  if (state.clock.pace.measures_change > 0)
    std::ranges::copy(squares_of_faces(state.grid, state.flow), &sums[face_squares]);
  if (needs_kinetic_energy(state.clock.steps))
    sums[kinetic] = kinetic_energy(state.grid, state.medium.density, state.flow.velocity);
  sums[of_bodies] = bodies.stored_energy + bodies.potential_energy;
  sums[potential] = bodies.potential_energy;
  sums[force_squares] = findings.driving.squares;
  maxima[courant_rate] = std::max(findings.extremes.courant_rate, state.boundary.courant_rate());
  maxima[acceleration_rate] = findings.extremes.acceleration_rate;
  maxima[speed] = findings.extremes.speed;
  maxima[wave_speed] = bodies.wave_speed;
  maxima[minus_gap] = -bodies.least_gap;
  maxima[contact_modulus] = bodies.contact_modulus;
  maxima[vote] = findings.vote;
  const std::vector<Box> cores = state.bodies.own_cores();
  for (std::size_t body = 0; body < cores.size(); ++body) {
    sums[of_bodies] += bodies.strain_energies[body];
    sums[first_volume + body] = bodies.volumes[body];
    const std::span bounds = maxima.subspan(first_bound + (bounds_per_body * body));
    for (int axis = 0; axis < 3 && !cores[body].empty(); ++axis) {
      bounds[axis] = -cores[body].lo[axis];
      bounds[3 + axis] = cores[body].hi[axis];
    }
  }
}

/// Whether it has reached an outflow, or is gone.
bool is_leaving(const Case& setup, const Box& core) {
  constexpr int margin = 2;
  bool leaving = core.empty();
  for_each_side(setup.domain.dim, [&](int axis, int side) {
    const int gap = side == 0 ? core.lo[axis] : setup.domain.cells[axis] - core.hi[axis];
    leaving = leaving || (setup.sides[axis][side].type == SideType::outflow && gap <= margin);
  });
  return leaving;
}

void follow_bodies(SimulationState& state) {
  const std::span volumes = state.reduction.sums().subspan(first_volume);
  if (state.initial_volumes.empty()) state.initial_volumes.assign(volumes.begin(), volumes.end());
  // A prescribed velocity need not keep volume.
  const double tolerance = std::max(state.setup.numerics.volume_tolerance, state.projection ? 0 : 0.5);
  std::vector<Box> cores(volumes.size());
  for (std::size_t body = 0; body < cores.size(); ++body) {
    const std::span bounds = state.reduction.maxima().subspan(first_bound + (bounds_per_body * body));
    const double ratio = volumes[body] / state.initial_volumes[body];
    const bool leaving = state.clock.steps > 0 && is_leaving(state.setup, state.bodies[body].core);
    if (std::isinf(bounds[0]) && leaving) continue;
    if (std::isinf(bounds[0])) fail_with_lost_body(state, body, 0);
    if (!(ratio < 1 + tolerance && (leaving || ratio > 1 - tolerance))) fail_with_lost_body(state, body, volumes[body]);
    for (int axis = 0; axis < 3; ++axis) {
      cores[body] = cores[body].with(axis, -static_cast<int>(bounds[axis]), static_cast<int>(bounds[3 + axis]));
    }
  }
  state.bodies.follow(cores);
}

/// An implicit step knows the power at its end, and takes the trapezoidal rule.
void add_work(double work, const Clock& clock, double& last_power, double& energy) {
  if (clock.steps == 0) return;
  energy += clock.was_implicit && clock.steps > 1 ? 0.5 * (work + (last_power * clock.dt)) : work;
  last_power = work / clock.dt;
}

void size_next_step(SimulationState& state) {
  const TimeSettings& time = state.setup.time;
  const std::span maxima = state.reduction.maxima();
  Clock& clock = state.clock;
  StepLimits limits = step_limits(state.setup, maxima[courant_rate], maxima[acceleration_rate], maxima[wave_speed],
                                  state.viscous_dt_limit);
  limits.contact = contact_step_limit(state.setup.fluid.viscosity, maxima[contact_modulus], -maxima[minus_gap],
                                      maxima[courant_rate]);
  clock.dt_limit = clock.steps == 0 ? limits.least() : std::min(limits.least(), step_growth * clock.dt_limit);
  if (state.projection && clock.steps == 0) clock.dt_limit = std::min(clock.dt_limit, state.viscous_dt_limit);
  if (clock.steps == 0) clock.first_dt_limit = std::min(clock.dt_limit, time.end);
  const Domain& domain = state.setup.domain;
  const auto root_mean = [&](Sum sum) {
    return std::sqrt(state.reduction.sums()[sum] / (domain.cell_volume() * static_cast<double>(domain.box().count())));
  };
  set_pace(state.setup, limits, state.viscous_dt_limit, clock.dt_limit,
           {clock.dt, root_mean(face_squares), root_mean(change_squares)}, clock.pace);

  const double runge_kutta_limit = std::sqrt(8.0);
  if (time.dt && clock.dt * maxima[courant_rate] > runge_kutta_limit) {
    fail_with_blow_up(state, fmt::format("the Courant number is {:.3g}", clock.dt * maxima[courant_rate]));
  }
  if (clock.dt_limit < 1e-6 * clock.first_dt_limit) {
    fail_with_blow_up(state, fmt::format("the stable time step has collapsed to {:.3g}", clock.dt_limit));
  }
}

}  // namespace

Reduction make_step_reduction(std::size_t bodies) {
  return {first_volume + bodies, first_bound + (bounds_per_body * bodies)};
}

double agree_on(const StepFindings& findings, SimulationState& state) {
  const PhaseTimer timer(Phase::reduce);
  Reduction& reduction = state.reduction;
  reduction.reset();
  contribute(findings, state, reduction);
  reduction.run(state.grid.comm());

  const std::span sums = reduction.sums();
  state.clock.was_implicit = findings.is_implicit;
  add_work(sums[dissipated], state.clock, state.clock.dissipated_power, state.clock.dissipated_energy);
  add_work(sums[supplied], state.clock, state.clock.supplied_power, state.clock.supplied_energy);
  state.clock.supplied_energy += sums[to_bodies];
  state.clock.max_speed = reduction.maxima()[speed];
  state.clock.pressure_iterations = findings.pressure_iterations;
  if (!std::isfinite(state.clock.max_speed + reduction.maxima()[courant_rate])) {
    fail_with_blow_up(state, "the velocity is no longer finite");
  }
  follow_bodies(state);
  size_next_step(state);
  watch_energy({sums[kinetic], sums[of_bodies], sums[potential], sums[force_squares]}, state);
  return reduction.maxima()[vote];
}

}  // namespace refmap::internal
