// A viscous step beyond the explicit limit: the second-order Runge–Kutta–Legendre method of Meyer, Balsara & Aslam,
// J. Comput. Phys. 257 (2014).
#pragma once

#include <functional>

#include "refmap/flow/boundary.hpp"
#include "refmap/flow/work.hpp"

namespace refmap::internal {

/// The largest Δt μ/ρ of an explicit step.
[[nodiscard]] double explicit_diffusion(const Domain& domain);

/// The fewest stages that are stable for a step of `ratio` times the explicit limit: s stages reach (s² + s − 2)/4.
[[nodiscard]] int viscous_stages_for(double ratio);

/// `take` turns `velocity` from Z into E + overshoot (E − Z), where E is the result of an Euler step of length `dt`.
struct ViscousStage {
  double dt;
  double overshoot;
  VectorField& velocity;
  std::function<void()> take;
};

struct StagedStep {
  double time;  ///< At the step's start.
  double dt;
  double ratio;           ///< Of `dt` to the explicit limit.
  VectorField& force;     ///< Per volume, on faces. It becomes what the projection has left to add.
  VectorField& advected;  ///< The flow's velocity after `dt` of advection alone. It becomes that at the start.
  VectorField& viscous;   ///< It becomes the mean acceleration by viscosity and drags.
  /// Takes a stage, with a further viscous force.
  std::function<void(const ViscousStage&)> take_with_drag;
};

/// Sets the flow's acceleration to the step's mean viscous one, with most of that by force and pressure, and its
/// velocity to `advected` after `dt` of that. Returns this rank's share of the sides' work.
double apply_viscous_stages(const Grid& grid, const Medium& medium, Boundary& boundary, const StagedStep& step,
                            FlowState& flow);

}  // namespace refmap::internal
