// Solves A U + ∇p = f and ∇·U = 0 together, by a KSP with the options prefix `viscous_`.
#pragma once

#include <memory>

#include "refmap/flow/drives.hpp"
#include "refmap/flow/implicit/faces.hpp"
#include "refmap/grid/workspace.hpp"

namespace refmap::internal {

/// Of a body's viscosity to μ + ρΔx²/Δt of the fluid. The preconditioner is that much too weak for the body's rigid
/// motion, so beyond this the residual would hide an error of it.
inline constexpr double largest_contrast = 2e4;

class StokesSolver {
 public:
  /// Collective. The arguments must outlive it.
  StokesSolver(const StaggeredFaces& faces, const Drives& drives, Workspace& workspace);
  StokesSolver(const StokesSolver&) = delete;
  StokesSolver& operator=(const StokesSolver&) = delete;
  StokesSolver(StokesSolver&&) = delete;
  StokesSolver& operator=(StokesSolver&&) = delete;
  ~StokesSolver();

  /// The fluid's own part in A, which sets the units.
  struct Scales {
    double viscosity;
    double mass;
  };
  struct Outcome {
    int iterations = 0;
    std::vector<double> changes;  ///< Of the drives' strengths, beyond those in the force.
  };
  /// Collective. Velocity and pressure hold a guess, with the prescribed faces. Nothing else is carried from one solve
  /// to the next. Throws a numerical-failure `Error` if the iterations do not converge. A force that is not finite
  /// gives a velocity that is not, for the caller to explain.
  Outcome solve(const Resistance& resistance, Scales scales, const VectorField& force, std::span<const DriveLaw> laws,
                VectorField& velocity, Field& pressure);

 private:
  class System;
  std::unique_ptr<System> system_;
};

}  // namespace refmap::internal
