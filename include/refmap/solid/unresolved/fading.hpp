// An element fades as its map folds or tears, where the laws are singular.
#pragma once

#include "refmap/solid/constants.hpp"
#include "refmap/solid/deformation.hpp"

namespace refmap::internal {

/// One for 0.72 < det ∇ξ < 1.39 and any stretch below 4.9.
template <int D>
[[nodiscard]] double fading(double map_det, const Matrix<D>& gradient, double hourglass) {
  double size = 2 * hourglass;
  for_each_entry<D>([&](int i, int j) { size += square(gradient[i][j]); });
  const double sound = larger(map_det, 0) / (chosen::least_soundness * (std::abs(map_det) + square(map_det - 1)));
  return smaller(sound, 1) * square(chosen::largest_squared_gradient / larger(size, chosen::largest_squared_gradient));
}

}  // namespace refmap::internal
