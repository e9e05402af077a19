// When steps are implicit, and how long they are then. The choice is by a fixed model of cost, as timings would make
// the answer depend on the machine.
#pragma once

#include "refmap/simulation/step_size.hpp"

namespace refmap::internal {

/// What an implicit step costs, in explicit ones.
inline constexpr double implicit_cost = 25;

/// It passes from step to step.
struct Pace {
  /// For so many more steps they are implicit, whether that pays or not. A change of method stirs the flow a little,
  /// and Δt must first grow.
  double implicit_steps = 0;
  double dt_limit = 0;  ///< Of the next step, if it is implicit.
  /// The norm of the face velocity, which fades slowly. Zero unless implicit steps could pay, as it takes a sweep.
  double recent_speed = 0;
  double measures_change = 0;

  [[nodiscard]] bool is_implicit() const { return implicit_steps > 0; }
};

/// What all ranks have found in a step.
struct Motion {
  double dt = 0;
  double norm = 0;    ///< The root mean square of the face velocity, if `measures_change`.
  double change = 0;  ///< That of its change in the step.
};

/// Whether implicit steps of `dt` would be cheaper than those that `limits` allow; for a fixed Δt, whether it needs
/// them.
[[nodiscard]] bool implicit_pays(const Case& setup, const StepLimits& limits, double explicit_viscous, double dt);

/// `explicit_step` is the longest step that is not implicit.
void set_pace(const Case& setup, const StepLimits& limits, double explicit_viscous, double explicit_step,
              const Motion& motion, Pace& pace);

}  // namespace refmap::internal
