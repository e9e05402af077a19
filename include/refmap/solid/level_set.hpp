// The level set of each body, from its reference map.
#pragma once

#include <cmath>
#include <numbers>

#include "refmap/solid/bodies.hpp"

namespace refmap::internal {

/// w_T, in cells.
inline constexpr double transition_half_width = 2;

/// χ = 1 − Ĥ(φ)
[[nodiscard]] inline double solid_fraction(double phi) {
  const double x = phi / transition_half_width;
  if (x <= -1) return 1;
  if (x >= 1) return 0;
  return std::max(0.0, 0.5 * (1 - x - (std::sin(std::numbers::pi * x) / std::numbers::pi)));
}

/// Evaluates φ₀(ξ), and restores distance without moving the contour.
void rebuild_level_set(Bodies& bodies);

}  // namespace refmap::internal
