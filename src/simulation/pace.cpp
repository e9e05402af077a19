#include "refmap/simulation/pace.hpp"

#include <cmath>

namespace refmap::internal {
namespace {

constexpr double patience = 64;  // in steps

/// By how much of itself the velocity may change in a step. A body's stress is first order in that. Beyond 40 cells,
/// it falls with the error in space.
double allowed_change(const Case& setup) {
  const Cell& cells = setup.domain.cells;
  return setup.time.cfl * std::min(0.1, 4.0 / std::min({cells[0], cells[1], cells[setup.domain.dim - 1]}));
}

/// A wave or a relaxation that is a small part of the motion changes it little, and so is left unresolved.
double accurate_step(const Case& setup, const Motion& motion, Pace& pace) {
  const double share = allowed_change(setup);
  // It fades more slowly than a decay that sets the step, so that Δt grows once little is left.
  pace.recent_speed = std::max(motion.norm, (1 - (0.75 * share)) * pace.recent_speed);
  const double round_off = 1e-11 * setup.domain.min_spacing() / motion.dt;
  constexpr double largest_cut = 0.5;  // a jump does not shrink with the step
  return motion.dt * std::max(share * (pace.recent_speed + round_off) / motion.change, largest_cut);
}

}  // namespace

bool implicit_pays(const Case& setup, const StepLimits& limits, double explicit_viscous, double dt) {
  const ViscousMethod method = setup.numerics.viscosity;
  if (setup.fluid.prescribed_velocity || !setup.numerics.energy_correction) return false;
  if (method != ViscousMethod::automatic) return method == ViscousMethod::implicit;
  if (setup.time.dt) return *setup.time.dt > std::min(limits.viscous, limits.elastic / setup.time.cfl);
  return dt * cost_of_step(setup, limits.least() / explicit_viscous) > implicit_cost * limits.least();
}

void set_pace(const Case& setup, const StepLimits& limits, double explicit_viscous, double explicit_step,
              const Motion& motion, Pace& pace) {
  double dt = std::min(limits.least_if_implicit(), setup.time.max_dt.value_or(setup.time.end));
  const bool could_pay = implicit_pays(setup, limits, explicit_viscous, dt);
  dt = pace.measures_change > 0 && motion.dt > 0 ? std::min(dt, accurate_step(setup, motion, pace)) : 0;
  pace.implicit_steps =
      implicit_pays(setup, limits, explicit_viscous, dt) ? patience : std::max(pace.implicit_steps - 1, 0.0);
  pace.dt_limit = pace.is_implicit() ? std::max(std::min(dt, step_growth * motion.dt), explicit_step) : 0;
  pace.measures_change = could_pay || pace.is_implicit() ? 1 : 0;
  if (pace.measures_change == 0) pace.recent_speed = 0;
}

}  // namespace refmap::internal
