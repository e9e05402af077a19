// How far a map can be believed, from its J = det ∇ξ. The band's may fold or tear in a notch.
#pragma once

#include <cmath>

#include "refmap/grid/loops.hpp"
#include "refmap/solid/deformation.hpp"
#include "refmap/solid/kinks.hpp"

namespace refmap::internal {

/// Falls from one to zero as a map folds or tears.
[[nodiscard]] inline double trust(double map_det) {
  const double size = std::abs(map_det);
  return size / (size + square(size - 1));
}

/// One while a map is taken as it is, and falls to zero with the trust. A map is sound for 0.72 < J < 1.39, and from
/// J = 0.38 where the solid `fraction` is a half or more: the root of a crack would else soften and tear.
[[nodiscard]] inline double soundness(double map_det, double fraction) {
  constexpr double strict = 1 / 0.9;
  constexpr double lenient = 2;
  const double in_body = smaller(larger((4 * fraction) - 1, 0), 1);
  const double opened = std::abs(map_det - 0.5) < 0.5 ? in_body : 0;
  return smaller(trust(map_det) * (strict + (opened * (lenient - strict))), 1);
}

/// Rises from zero to one as J falls from 0.72 to 0.47. A map swells like this at the root of a crack that opens.
[[nodiscard]] inline double swelling(double map_det) { return smaller(larger(4 * (0.72 - map_det), 0), 1); }

/// A kernel that gives the share of a law's stress and energy that counts, from the strain, the band's sharpness and χ.
/// Both are singular at J = 0, and have no bound across the seam where the bands of two parts of a body meet.
[[nodiscard]] inline auto law_fade(bool fades) {
  return [least = fades ? 0.0 : 1.0]<int D>(const Deformation<D>& deformation, double sharpness, double fraction) {
    constexpr double seam = 16;  // a stretch of 4. Less would soften a notch that is pulled open
    const double size = sharpness * (deformation.trace() - (D - 2)) * std::abs(deformation.map_det);
    return larger(soundness(deformation.map_det, fraction), least) * square(seam / larger(size, seam));
  };
}

/// A kernel that gives what a law's stress and energy are multiplied by at a cell's centre: χ, and the fades.
template <int D>
[[nodiscard]] auto law_weight(const Patch& patch, const Vector& inverse_spacing, bool fades) {
  return [&patch, fades, fade = law_fade(fades), smoothness = smoothness_of<D>(patch, inverse_spacing)](
             const Deformation<D>& deformation, Offset at) {
    const double fraction = patch.fraction[at];
    return fraction * (fades ? smoothness(at) : 1) * fade(deformation, patch.sharpness[at], fraction);
  };
}

}  // namespace refmap::internal
