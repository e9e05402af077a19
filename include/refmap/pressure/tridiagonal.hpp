// Many tridiagonal systems with constant coefficients, solved side by side.
#pragma once

#include <span>
#include <vector>

#include "refmap/grid/field.hpp"

namespace refmap::internal {

/// Solves (2 + λ) p[j] − p[j−1] − p[j+1] = scale · g[j] down each column of a row-major array, with periodic or
/// mirrored ends. Each column has its own λ > 0. The first may have λ = 0: there the means of g and p are dropped.
class TridiagonalColumns {
 public:
  TridiagonalColumns() = default;
  TridiagonalColumns(std::span<const double> lambdas, int rows, bool periodic, double scale);

  /// Replaces g by p.
  void solve(double* values);

 private:
  void solve_strip(double* values, Offset first, Offset width) const;
  void integrate_singular_column();

  Offset rows_ = 0;
  bool periodic_ = false;
  double scale_ = 1;
  std::vector<double> ratio_;     // r < 1, with r + 1/r = 2 + λ
  std::vector<double> power_;     // rⁿ
  std::vector<double> images_;    // 1 / (1 − r^period): the sum over all repetitions of the column
  std::vector<double> singular_;  // the column with λ = 0, if it is here
};

}  // namespace refmap::internal
