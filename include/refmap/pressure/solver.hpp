// The pressure equation. Any option with the prefix "pressure_" hands it to a PETSc KSP.
#pragma once

#include <memory>

#include "refmap/grid/grid.hpp"
#include "refmap/pressure/openings.hpp"

namespace refmap::internal {

/// Solves eq. (17), −∇·(α ∇p/ρ) = f, on the compact stencil, where α is a face's aperture. p = 0 on open sides, and
/// ∂p/∂n = 0 on the others that are not periodic. A face's ρ is the arithmetic mean of its two cells', or its one
/// cell's.
class PressureSolver {
 public:
  enum class Density : bool { uniform, varying };

  /// Collective. `density` holds everywhere until `set_density`, and is the scale of the densities to come.
  PressureSolver(const Grid& grid, double density, Density kind = Density::uniform, const Openings& openings = {});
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

  /// Collective. `pressure` holds a first guess, and receives the solution on the owned cells. It is zero in cells
  /// with no open face, and has no mean in each region of fluid that reaches no open side. Without open sides, the mean
  /// of f over the fluid is ignored; any other net source in such a region is a bad-input `Error`.
  /// An iterative solve ends when the root mean square of the residual is at most `tolerance`.
  /// Returns the iterations. Throws a numerical-failure `Error` if they do not converge; an f that is not finite gives
  /// a pressure that is not finite instead, for the caller to explain. The pressure's ghosts are overwritten.
  int solve(Field& pressure, double tolerance);

  /// Collective. Gives any pressure the zeros and the means of a solution.
  void normalize(Field& pressure) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace refmap::internal
