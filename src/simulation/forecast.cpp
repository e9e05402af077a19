#include "refmap/simulation/forecast.hpp"

#include <cmath>
#include <numeric>

#include "refmap/simulation/driving.hpp"
#include "refmap/simulation/pace.hpp"

namespace refmap::internal {
namespace {

/// About the most speed that the forces, as they are in the middle of the domain and the run, give the flow.
double driven_speed(const Case& setup) {
  const Domain& domain = setup.domain;
  Vector middle{};
  for (int axis = 0; axis < domain.dim; ++axis) middle[axis] = std::midpoint(domain.lower[axis], domain.upper[axis]);
  const double time = setup.time.end / 2;
  double force = 0;
  for (int axis = 0; axis < domain.dim; ++axis)
    force +=
        std::abs(setup.forcing.body_force[axis](middle, time) - setup.forcing.pressure_gradient[axis](middle, time));
  return force * std::min(steady_mobility(setup), setup.time.end / setup.fluid.density);
}

NamedLimit least_of(std::vector<NamedLimit> limits, const TimeSettings& time) {
  if (time.dt) return {"time.dt", *time.dt};
  limits.push_back({time.max_dt ? "time.max_dt" : "time.end", time.max_dt.value_or(time.end)});
  return std::ranges::min(limits, {}, &NamedLimit::dt);
}

}  // namespace

Forecast forecast_steps(const Case& setup) {
  const StepLimits limits = estimate_step_limits(setup);
  const double explicit_viscous = viscous_limit(setup);
  Forecast forecast{.limits = {{"advective", limits.advective},
                               {"elastic", limits.elastic},
                               {"viscous", limits.viscous},
                               {"acceleration", limits.acceleration}}};
  forecast.step = least_of(forecast.limits, setup.time);
  forecast.explicit_dt = forecast.step.dt;
  if (!setup.fluid.prescribed_velocity) forecast.cost = cost_of_step(setup, forecast.step.dt / explicit_viscous);

  constexpr double steps_of_a_start = 200;  // in which a flow settles
  const double driven = setup.time.cfl * setup.domain.min_spacing() / driven_speed(setup);
  std::vector<NamedLimit> implicit{{"advective", std::min(limits.advective, driven)}, {"contrast", limits.contrast}};
  if (!setup.membranes.empty()) implicit.push_back({"membrane", limits.membrane});
  if (!setup.time.dt) implicit.push_back({"accuracy", setup.time.end / steps_of_a_start});
  const NamedLimit step = least_of(implicit, setup.time);
  if (!implicit_pays(setup, limits, explicit_viscous, step.dt)) return forecast;
  return {true, implicit, step, forecast.explicit_dt, implicit_cost};
}

}  // namespace refmap::internal
