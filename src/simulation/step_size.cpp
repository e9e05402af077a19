#include "refmap/simulation/step_size.hpp"

#include <cmath>
#include <set>

#include "refmap/flow/implicit/stokes.hpp"
#include "refmap/flow/viscous_stages.hpp"
#include "refmap/grid/loops.hpp"
#include "refmap/membrane/constants.hpp"
#include "refmap/membrane/membranes.hpp"
#include "refmap/solid/anchors.hpp"
#include "refmap/solid/elements.hpp"
#include "refmap/solid/mixture.hpp"
#include "refmap/solid/relaxation.hpp"
#include "refmap/solid/tension.hpp"

namespace refmap::internal {
namespace {

/// The largest (face μ)/(cell ρ) across an interface. φ differs by at most one between neighbours.
double max_kinematic_viscosity(const Case& setup, const Solid& solid) {
  const auto viscosity = [&](double phi) { return viscosity_at(setup, solid, phi); };
  constexpr int samples = 128;
  double most = 0;
  for (int n = -samples; n <= samples; ++n) {
    const double phi = distance_limit * n / samples;
    const double on_face = 0.5 * (viscosity(phi) + std::max(viscosity(phi - 1), viscosity(phi + 1)));
    most = std::max(most, on_face / std::lerp(setup.fluid.density, solid.least_density(), solid_fraction(setup, phi)));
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

/// As steps of `dt` feel it.
double wave_speed_at_rest(const Case& setup, double dt = StepLimits::none) {
  const auto modulus = [dt](const Substance& one) {
    double sum = one.shear_modulus.most;
    for (const Branch& branch : one.relaxation) sum += modulus_over(branch, dt);
    for (const Fibres& fibres : one.fibres) sum += fibres.k1;
    return sum;
  };
  double speed = 0;
  for (const Solid& solid : setup.solids) {
    speed = std::max(speed, shear_wave_speed(setup, solid, solid.most(modulus) + tension_modulus(setup.domain, solid)));
    for (const Anchor& anchor : solid.anchors) speed = std::max(speed, anchor_wave_speed(setup.domain, solid, anchor));
  }
  for (const Membrane& one : setup.membranes) {
    const double sheet = equivalent_modulus(setup.domain, one.material.wave_modulus(), one.material.bending_modulus);
    speed = std::max(speed, std::sqrt(sheet / setup.fluid.density));
  }
  return speed;
}

/// Explicit viscosity and elasticity both overshoot the shortest wave, so they share one limit:
/// Δt/`viscous` + d(cΔt/Δx)² ≤ 1.
double shared_with_waves(const Domain& domain, double viscous, double squared_speed) {
  if (std::isinf(viscous) || squared_speed <= 0) return viscous;
  return 2 * viscous / (1 + std::sqrt(1 + (4 * domain.dim * squared_speed * square(viscous / domain.min_spacing()))));
}

/// How many explicit limits a stabilised step may span. Accuracy sets this, not stability.
double largest_viscous_ratio(const Domain& domain) {
  // The number of steps that the lagged pressure takes to settle grows with the ratio.
  double ratio = 32;
  // The longest wave then decays with an error in time no larger than its error in space.
  for (int axis = 0; axis < domain.dim; ++axis) ratio = std::min(ratio, domain.cells[axis] / 2.0);
  return std::max(ratio, 1.0);
}

/// The viscous limit of the method that is cheaper per unit of time, given the least of the other limits.
double lifted_viscous_limit(const Case& setup, double explicit_limit, double wave_speed, double others) {
  const ViscousMethod method = setup.numerics.viscosity;
  // The explicit limit allows for the waves at rest. Strain makes them faster.
  const double strained =
      shared_with_waves(setup.domain, explicit_limit, square(wave_speed) - square(wave_speed_at_rest(setup)));
  if (method == ViscousMethod::explicit_euler || method == ViscousMethod::implicit || std::isinf(explicit_limit))
    return strained;
  const double lifted = explicit_limit * largest_viscous_ratio(setup.domain);
  if (method == ViscousMethod::stabilized || setup.time.dt) return lifted;
  constexpr double least_gain = 1.3;
  const double ratio = std::min({lifted, others, setup.time.max_dt.value_or(lifted)}) / explicit_limit;
  return ratio >= least_gain * cost_of_step(setup, ratio) ? lifted : strained;
}

}  // namespace

double contrast_limit(const Case& setup, double fluid_viscosity) {
  // The root of μₛ + GΔt = `largest_contrast` (μ + ρΔx²/Δt)
  const double inertia = largest_contrast * setup.fluid.density * square(setup.domain.min_spacing());
  double least = StepLimits::none;
  for (const Solid& solid : setup.solids) {
    for (std::size_t n = 0; n < solid.substances(); ++n) {
      const Substance& one = solid.substance(n);
      double modulus = one.shear_modulus.most + tension_modulus(setup.domain, solid);
      double room = (largest_contrast * fluid_viscosity) - one.viscosity.most;
      for (const Fibres& fibres : one.fibres) modulus += fibres.k1;
      for (const auto& [branch, time] : one.relaxation) {  // it adds GΔt, but no more than Gτ
        const bool is_viscous = branch * time < room / 2;
        room -= is_viscous ? branch * time : 0;
        modulus += is_viscous ? 0 : branch;
      }
      const double root = std::sqrt(square(room) + (4 * modulus * inertia));
      least = std::min(least, room > 0 ? (root + room) / (2 * modulus) : 2 * inertia / (root - room));
    }
  }
  return least;
}

double membrane_limit(const Case& setup, double fluid_viscosity, double tension) {
  if (setup.membranes.empty()) return StepLimits::none;
  for (const Membrane& one : setup.membranes)
    fluid_viscosity = std::min(fluid_viscosity, one.inner_viscosity.value_or(fluid_viscosity));
  return chosen::tension_steps * fluid_viscosity * setup.domain.min_spacing() / tension;
}

double viscous_limit(const Case& setup) {
  double diffusivity = setup.fluid.viscosity / setup.fluid.density;
  std::set<std::pair<double, double>> materials;
  for (const Solid& solid : setup.solids) {
    if (materials.emplace(solid.least_density(), solid.largest_viscosity()).second)
      diffusivity = std::max(diffusivity, max_kinematic_viscosity(setup, solid));
  }
  for (const Membrane& one : setup.membranes)
    diffusivity = std::max(diffusivity, one.inner_viscosity.value_or(0) / setup.fluid.density);
  const double speed = setup.fluid.prescribed_velocity ? 0 : wave_speed_at_rest(setup);
  return shared_with_waves(setup.domain, explicit_diffusion(setup.domain) / diffusivity, square(speed));
}

StepLimits step_limits(const Case& setup, double courant_rate, double acceleration_rate, double wave_speed,
                       double explicit_viscous) {
  const double cfl = setup.time.cfl;
  if (setup.fluid.prescribed_velocity) return {.advective = cfl / courant_rate};
  StepLimits limits{.advective = cfl / courant_rate,
                    .elastic = cfl * setup.domain.min_spacing() / wave_speed,
                    .acceleration = std::sqrt(cfl / acceleration_rate)};
  limits.viscous = lifted_viscous_limit(setup, explicit_viscous, wave_speed, limits.least());
  return limits;
}

bool is_stabilized(const Case& setup, double ratio) {
  constexpr double slack = 1e-5;  // more than `equal_step` takes
  const ViscousMethod method = setup.numerics.viscosity;
  return method == ViscousMethod::stabilized || (method == ViscousMethod::automatic && ratio > 1 + slack);
}

double cost_of_step(const Case& setup, double ratio) {
  constexpr double stage_cost = 0.15;
  return is_stabilized(setup, ratio) ? 1 + (stage_cost * viscous_stages_for(ratio)) : 1;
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
  for (const Solid& solid : setup.solids) {
    if (solid.velocity) rate = std::max(rate, sampled_rate(domain, *solid.velocity, solid.shape->bounds()));
  }
  double speed = wave_speed_at_rest(setup, 0);
  constexpr int rounds = 8;  // the longer the step, the softer a branch is to it
  for (int n = 0; n < rounds; ++n) speed = wave_speed_at_rest(setup, setup.time.cfl * domain.min_spacing() / speed);
  StepLimits limits = step_limits(setup, rate, 0, speed, viscous_limit(setup));
  limits.contrast = contrast_limit(setup, setup.fluid.viscosity);
  double tension = 0;
  for (const Membrane& one : setup.membranes) tension = std::max(tension, one.material.shear_modulus);
  limits.membrane = membrane_limit(setup, setup.fluid.viscosity, tension);
  return limits;
}

double equal_step(double remaining, double limit) {
  constexpr double slack = 1e-6;  // round-off in the time must not add a step
  return remaining / std::max(1.0, std::ceil((remaining / limit) - slack));
}

}  // namespace refmap::internal
