// The choice of Δt.
#pragma once

#include <limits>

#include "refmap/model/case.hpp"

namespace refmap::internal {

/// Where the velocity passes through zero, it says nothing of what comes next; so Δt may only grow by this factor.
inline constexpr double step_growth = 1.25;

/// The largest Δt for each process. Infinite where the process is absent.
struct StepLimits {
  static constexpr double none = std::numeric_limits<double>::infinity();
  double advective = none;
  double elastic = none;
  double viscous = none;
  double acceleration = none;
  // For implicit steps. In others, the elastic and viscous limits cover them.
  double contact = none;
  double contrast = none;
  double membrane = none;

  [[nodiscard]] double least() const { return std::min({advective, elastic, viscous, acceleration}); }
  [[nodiscard]] double least_if_implicit() const {
    return std::min({advective, acceleration, contact, contrast, membrane});
  }
};

/// From the largest Σ|uᵢ|/Δxᵢ, Σ|aᵢ|/Δxᵢ and elastic wave speed, and the `viscous_limit`, which is lifted
/// where stabilised steps pay.
[[nodiscard]] StepLimits step_limits(const Case& setup, double courant_rate, double acceleration_rate,
                                     double wave_speed, double explicit_viscous);

/// The longest implicit step whose solve can be trusted, for the least viscosity of the fluid.
[[nodiscard]] double contrast_limit(const Case& setup, double fluid_viscosity);

/// The same for the membranes' tension, which such a step leaves explicit.
[[nodiscard]] double membrane_limit(const Case& setup, double fluid_viscosity, double tension);

/// Whether a step of `ratio` times the `viscous_limit` takes stabilised viscous stages.
[[nodiscard]] bool is_stabilized(const Case& setup, double ratio);

/// What such a step costs, in explicit ones.
[[nodiscard]] double cost_of_step(const Case& setup, double ratio);

/// The limits at t = 0, from samples of the case's velocities. It needs no grid, so it is quick at any size.
[[nodiscard]] StepLimits estimate_step_limits(const Case& setup);

/// The explicit viscous limit, wherever in a cell an interface may lie.
[[nodiscard]] double viscous_limit(const Case& setup);

/// The step, at most `limit`, that covers `remaining` in equal steps.
[[nodiscard]] double equal_step(double remaining, double limit);

}  // namespace refmap::internal
