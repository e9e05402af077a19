// The pressure equation. Any option with the prefix "pressure_" hands it to a PETSc KSP.
#pragma once

#include <memory>

#include "refmap/grid/grid.hpp"

namespace refmap::internal {

/// Solves −∇·(∇p/ρ) = f on the compact stencil, with ∂p/∂n = 0 on every side that is not periodic. A face's ρ is the
/// arithmetic mean of its two cells'.
class PressureSolver {
 public:
  enum class Density : bool { uniform, varying };

  /// `density` holds everywhere until `set_density`, and is the scale of the densities to come.
  PressureSolver(const Grid& grid, double density, Density kind = Density::uniform);
  PressureSolver(const PressureSolver&) = delete;
  PressureSolver& operator=(const PressureSolver&) = delete;
  PressureSolver(PressureSolver&&) = delete;
  PressureSolver& operator=(PressureSolver&&) = delete;
  ~PressureSolver();

  /// Collective, and only for `Density::varying`. The field's ghosts must be filled.
  void set_density(const Field& density);

  /// f on the owned cells, without ghosts. The caller fills it before each solve, which may overwrite it.
  [[nodiscard]] Field& source();
  /// False for a direct solve, which needs no tolerance.
  [[nodiscard]] bool is_iterative() const;

  /// Collective. `pressure` holds a first guess, and receives the solution of zero mean on the owned cells. The mean
  /// of f is ignored. An iterative solve ends when the root mean square of the residual is at most `tolerance`.
  /// Returns the iterations. Throws a numerical-failure `Error` if they do not converge; an f that is not finite gives
  /// a pressure that is not finite instead, for the caller to explain. The pressure's ghosts are overwritten.
  int solve(Field& pressure, double tolerance);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace refmap::internal
