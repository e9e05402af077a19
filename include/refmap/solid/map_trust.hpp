// How far a map can be believed, from its J = det ∇ξ. The band's may fold or tear in a notch.
#pragma once

#include <cmath>

#include "refmap/grid/loops.hpp"

namespace refmap::internal {

/// Falls from one to zero as a map folds or tears.
[[nodiscard]] inline double trust(double map_det) {
  const double size = std::abs(map_det);
  return size / (size + square(size - 1));
}

/// A kernel that gives the share of a law's stress and energy that counts, from the trust. Both are singular at J = 0.
[[nodiscard]] inline auto law_fade(bool fades) {
  return [least = fades ? 0.0 : 1.0](double trusted_share) {
    constexpr double sound = 0.9;  // 0.72 < J < 1.39, where the law holds as it is
    return smaller(larger(trusted_share * (1 / sound), least), 1);
  };
}

}  // namespace refmap::internal
