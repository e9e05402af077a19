#include "refmap/simulation/step_size.hpp"

#include <cmath>
#include <set>

#include "refmap/grid/loops.hpp"
#include "refmap/solid/level_set.hpp"

namespace refmap::internal {
namespace {

/// The largest (face μ)/(cell ρ) across an interface. φ differs by at most one between neighbours.
double max_kinematic_viscosity(const Fluid& fluid, double density, double viscosity) {
  const auto mixed = [](double of_fluid, double of_solid, double phi) {
    return std::lerp(of_fluid, of_solid, solid_fraction(phi));
  };
  constexpr int samples = 64;
  double most = 0;
  for (int n = -samples; n <= samples; ++n) {
    const double phi = (transition_half_width + 1) * n / samples;
    const double neighbor =
        std::max(mixed(fluid.viscosity, viscosity, phi - 1), mixed(fluid.viscosity, viscosity, phi + 1));
    most =
        std::max(most, 0.5 * (mixed(fluid.viscosity, viscosity, phi) + neighbor) / mixed(fluid.density, density, phi));
  }
  return most;
}

/// The largest Σ|uᵢ|/Δxᵢ at t = 0, on a lattice of points within the bounds.
double sampled_rate(const Domain& domain, const VectorExpression& velocity, const Bounds& bounds) {
  const bool constant = std::ranges::all_of(velocity, &Expression::is_constant);
  const int intervals = constant ? 1 : 48;
  double most = 0;
  for_each_index({{0, 0, 0}, {intervals, intervals, domain.dim == 3 ? intervals : 1}}, [&](const Cell& point) {
    Vector x{};
    for (int axis = 0; axis < domain.dim; ++axis) {
      x[axis] = std::lerp(std::max(bounds.lower[axis], domain.lower[axis]),
                          std::min(bounds.upper[axis], domain.upper[axis]), (point[axis] + 0.5) / intervals);
    }
    double rate = 0;
    for (int axis = 0; axis < domain.dim; ++axis) rate += std::abs(velocity[axis](x, 0)) / domain.spacing(axis);
    most = std::max(most, rate);
  });
  return most;
}

}  // namespace

double viscous_limit(const Case& setup) {
  double diffusivity = setup.fluid.viscosity / setup.fluid.density;
  std::set<std::pair<double, double>> materials;
  for (const Solid& solid : setup.solids) materials.emplace(solid.density, solid.viscosity);
  for (const auto& [density, viscosity] : materials) {
    diffusivity = std::max(diffusivity, max_kinematic_viscosity(setup.fluid, density, viscosity));
  }
  // The normal stress is doubled, so the finest axis counts twice: Δx²/6ν in 2D, Δx²/8ν in 3D.
  double stencil = 1 / square(setup.domain.min_spacing());
  for (int axis = 0; axis < setup.domain.dim; ++axis) stencil += 1 / square(setup.domain.spacing(axis));
  constexpr double safety = 0.95;  // at the limit itself a checkerboard would not decay
  return safety / (2 * diffusivity * stencil);
}

StepLimits step_limits(const Case& setup, double courant_rate, double acceleration_rate, double wave_speed,
                       double viscous) {
  const double cfl = setup.time.cfl;
  if (setup.fluid.prescribed_velocity) return {.advective = cfl / courant_rate};
  return {.advective = cfl / courant_rate,
          .elastic = cfl * setup.domain.min_spacing() / wave_speed,
          .viscous = viscous,
          .acceleration = std::sqrt(cfl / acceleration_rate)};
}

bool is_driven_in_time(const Case& setup) {
  bool driven = setup.fluid.prescribed_velocity && depends_on_time(*setup.fluid.prescribed_velocity);
  driven = driven || depends_on_time(setup.forcing.body_force);
  for (const auto& pair : setup.sides) {
    for (const Side& side : pair) driven = driven || depends_on_time(side.velocity);
  }
  return driven;
}

StepLimits estimate_step_limits(const Case& setup) {
  const Domain& domain = setup.domain;
  const Bounds everywhere{domain.lower, domain.upper};
  double rate = sampled_rate(domain, setup.fluid.prescribed_velocity.value_or(setup.fluid.velocity), everywhere);
  for (int axis = 0; axis < domain.dim; ++axis) {
    for (int side = 0; side < 2; ++side) {
      Bounds wall = everywhere;
      wall.lower[axis] = wall.upper[axis] = side == 0 ? domain.lower[axis] : domain.upper[axis];
      rate = std::max(rate, sampled_rate(domain, setup.sides[axis][side].velocity, wall));
    }
  }
  double wave_speed = 0;
  for (const Solid& solid : setup.solids) {
    wave_speed = std::max(wave_speed, std::sqrt(solid.shear_modulus / solid.density));
    if (solid.velocity) rate = std::max(rate, sampled_rate(domain, *solid.velocity, solid.shape->bounds()));
  }
  return step_limits(setup, rate, 0, wave_speed, viscous_limit(setup));
}

double equal_step(double remaining, double limit) {
  constexpr double slack = 1e-6;  // round-off in the time must not add a step
  return remaining / std::max(1.0, std::ceil((remaining / limit) - slack));
}

}  // namespace refmap::internal
