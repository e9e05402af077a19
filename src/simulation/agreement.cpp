// The end of a step: one reduction, after which all ranks judge the step and size the next alike.
#include <fmt/format.h>

#include <cmath>

#include "refmap/grid/loops.hpp"
#include "refmap/model/sides.hpp"
#include "refmap/parallel/phase.hpp"
#include "refmap/simulation/budget.hpp"
#include "refmap/simulation/failure.hpp"
#include "refmap/solid/constants.hpp"
#include "refmap/solid/contact.hpp"

namespace refmap::internal {
namespace {

enum Sum : std::uint8_t {
  dissipated,
  supplied,
  to_bodies,
  relaxed,
  face_squares,
  change_squares,
  kinetic,
  of_bodies,
  potential,
  force_squares,
  sum_count
};
enum Maximum : std::uint8_t {
  courant_rate,
  acceleration_rate,
  speed,
  wave_speed,
  minus_gap,
  contact_modulus,
  minus_viscosity,
  sluggishness,
  membrane_tension,
  membranes_move,
  vote,
  minus_lost_body,
  maximum_count
};

void contribute(const StepFindings& findings, const SimulationState& state, Reduction& reduction) {
  const std::span sums = reduction.sums();
  const std::span maxima = reduction.maxima();
  const BodyReport& bodies = findings.bodies;
  sums[dissipated] = findings.viscous.dissipated;
  sums[supplied] = findings.viscous.supplied + findings.open_work + (state.clock.dt * findings.driving.power);
  sums[to_bodies] = bodies.supplied_energy;
  sums[relaxed] = bodies.dissipated_energy;
  if (state.clock.pace.measures_change > 0)
    std::ranges::copy(squares_of_faces(state.grid, state.flow), &sums[face_squares]);
  if (needs_kinetic_energy(state.clock.steps))
    sums[kinetic] = kinetic_energy(state.grid, state.medium.density, state.flow.velocity);
  sums[of_bodies] = bodies.stored_energy + bodies.potential_energy + findings.membranes.energy;
  sums[potential] = bodies.potential_energy;
  sums[force_squares] = findings.driving.squares;
  maxima[courant_rate] = std::max(findings.extremes.courant_rate, state.boundary.courant_rate());
  maxima[acceleration_rate] = findings.extremes.acceleration_rate;
  maxima[speed] = findings.extremes.speed;
  maxima[wave_speed] = std::max(bodies.wave_speed, std::sqrt(findings.membranes.stiffness / state.setup.fluid.density));
  maxima[membrane_tension] = findings.membranes.tension;
  maxima[membranes_move] = state.membranes.must_move() ? 1 : 0;
  maxima[minus_gap] = -bodies.least_gap;
  maxima[contact_modulus] = bodies.contact_modulus;
  maxima[minus_viscosity] = -state.least_viscosity;
  maxima[sluggishness] = bodies.sluggishness;
  maxima[vote] = findings.vote;
  for (const double energy : bodies.strain_energies) sums[of_bodies] += energy;
}

/// Whether it has reached an outflow.
bool is_leaving(const Case& setup, const Box& core) {
  constexpr int margin = 2;
  bool leaving = false;
  for_each_side(setup.domain.dim, [&](int axis, int side) {
    const int gap = side == 0 ? core.lo[axis] : setup.domain.cells[axis] - core.hi[axis];
    leaving = leaving || (setup.sides[axis][side].type == SideType::outflow && gap <= margin);
  });
  return leaving;
}

bool is_lost(const SimulationState& state, const Survey& found) {
  // A prescribed velocity need not keep volume.
  const double tolerance = std::max(state.setup.numerics.volume_tolerance, state.projection ? 0 : 0.5);
  const double ratio = found.volume / state.initial_volumes[found.core.body];
  const bool leaving = state.clock.steps > 0 && is_leaving(state.setup, state.bodies[found.core.body].core);
  if (found.core.cells.empty()) return !leaving;
  return !(ratio < 1 + tolerance && (leaving || ratio > 1 - tolerance));
}

[[noreturn]] void report_lost_body(SimulationState& state, int body, std::span<const Survey> surveys) {
  double volume = 0;
  for (const Survey& found : surveys) {
    if (found.core.body == body && !found.core.cells.empty()) volume = found.volume;
  }
  state.bodies.learn_all_cores();
  fail_with_lost_body(state, body, global_max(state.grid.comm(), volume));
}

/// An implicit step knows the power at its end, and takes the trapezoidal rule.
void add_work(double work, const Clock& clock, double& last_power, double& energy) {
  if (clock.steps == 0) return;
  energy += clock.was_implicit && clock.steps > 1 ? 0.5 * (work + (last_power * clock.dt)) : work;
  last_power = work / clock.dt;
}

void size_next_step(SimulationState& state, Reduction& reduction) {
  const TimeSettings& time = state.setup.time;
  const std::span maxima = reduction.maxima();
  Clock& clock = state.clock;
  StepLimits limits = step_limits(state.setup, maxima[courant_rate], maxima[acceleration_rate], maxima[wave_speed],
                                  state.viscous_dt_limit);
  limits.contrast = contrast_limit(state.setup, -maxima[minus_viscosity]);
  limits.contact =
      contact_step_limit(-maxima[minus_viscosity], maxima[contact_modulus], -maxima[minus_gap], maxima[courant_rate]);
  limits.membrane = membrane_limit(state.setup, -maxima[minus_viscosity], maxima[membrane_tension]);
  clock.dt_limit = clock.steps == 0 ? limits.least() : std::min(limits.least(), step_growth * clock.dt_limit);
  if (state.projection && clock.steps == 0) clock.dt_limit = std::min(clock.dt_limit, state.viscous_dt_limit);
  if (clock.steps == 0) clock.first_dt_limit = std::min(clock.dt_limit, time.end);
  const Domain& domain = state.setup.domain;
  const auto root_mean = [&](Sum sum) {
    return std::sqrt(reduction.sums()[sum] / (domain.cell_volume() * static_cast<double>(domain.box().count())));
  };
  set_pace(state.setup, limits, state.viscous_dt_limit, clock.dt_limit,
           {clock.dt, root_mean(face_squares), maxima[sluggishness] * root_mean(change_squares)}, clock.pace);

  const double runge_kutta_limit = std::sqrt(8.0);
  if (time.dt && clock.dt * maxima[courant_rate] > runge_kutta_limit) {
    fail_with_blow_up(state, fmt::format("the Courant number is {:.3g}", clock.dt * maxima[courant_rate]));
  }
  if (clock.dt_limit < 1e-6 * clock.first_dt_limit) {
    fail_with_blow_up(state, fmt::format("the stable time step has collapsed to {:.3g}", clock.dt_limit));
  }
}

/// A membrane goes wrong slowly.
bool is_time_to_look(std::int64_t steps) { return steps % 8 == 0; }

}  // namespace

double agree_on(const StepFindings& findings, SimulationState& state) {
  const PhaseTimer timer(Phase::reduce);
  if (state.initial_volumes.size() != state.bodies.size()) {
    state.initial_volumes = findings.bodies.volumes;
    global_sum(state.grid.comm(), state.initial_volumes);
  }
  Reduction reduction(sum_count, maximum_count);
  contribute(findings, state, reduction);
  const std::vector<Survey> surveys = state.bodies.survey(findings.bodies.volumes);
  const auto lost = std::ranges::find_if(surveys, [&](const Survey& found) { return is_lost(state, found); });
  if (lost != surveys.end()) reduction.maxima()[minus_lost_body] = -lost->core.body;
  const std::vector<Note> notes = reduction.run(state.grid.comm(), state.bodies.notes_for_new_holders(surveys));

  const std::span sums = reduction.sums();
  state.clock.was_implicit = findings.is_implicit;
  add_work(sums[dissipated], state.clock, state.clock.dissipated_power, state.clock.dissipated_energy);
  add_work(sums[supplied], state.clock, state.clock.supplied_power, state.clock.supplied_energy);
  state.clock.supplied_energy += sums[to_bodies];
  state.clock.dissipated_energy += sums[relaxed];
  state.clock.max_speed = reduction.maxima()[speed];
  state.clock.pressure_iterations = findings.pressure_iterations;
  if (!std::isfinite(state.clock.max_speed + reduction.maxima()[courant_rate])) {
    fail_with_blow_up(state, "the velocity is no longer finite");
  }
  if (const double first = -reduction.maxima()[minus_lost_body]; std::isfinite(first))
    report_lost_body(state, static_cast<int>(first), surveys);
  if (reduction.maxima()[membranes_move] > 0) state.membranes.move_house();
  if (!state.membranes.empty() && is_time_to_look(state.clock.steps)) require_sound_membranes(state);
  state.clock.least_viscosity = -reduction.maxima()[minus_viscosity];
  // A gap closes by a cell a step at most.
  if (-reduction.maxima()[minus_gap] < chosen::contact_gap + 1 && state.projection) state.clock.has_seals = true;
  if (state.clock.has_seals) state.bodies.start_seals();
  state.bodies.follow(cores_to_follow(surveys, notes));
  size_next_step(state, reduction);
  watch_energy({sums[kinetic], sums[of_bodies], sums[potential], sums[force_squares]}, state);
  return reduction.maxima()[vote];
}

}  // namespace refmap::internal
