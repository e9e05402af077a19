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

/// The trust at J = 0.72 and 1.39. Between them, a map is taken as it is.
inline constexpr double sound_trust = 0.9;

/// A kernel that gives the share of a law's stress and energy that counts, from the strain and the band's sharpness.
/// Both are singular at J = 0, and have no bound across the seam where the bands of two parts of a body meet.
[[nodiscard]] inline auto law_fade(bool fades) {
  return [least = fades ? 0.0 : 1.0]<int D>(const Deformation<D>& deformation, double sharpness) {
    constexpr double seam = 16;  // a stretch of 4. Less would soften a notch that is pulled open
    const double size = sharpness * (deformation.trace() - (D - 2)) * larger(std::abs(deformation.map_det), 1);
    const double unfolded = smaller(larger(trust(deformation.map_det) * (1 / sound_trust), least), 1);
    return unfolded * square(seam / larger(size, seam));
  };
}

/// A kernel that gives what a law's stress and energy are multiplied by at a cell's centre: χ, and the fades.
template <int D>
[[nodiscard]] auto law_weight(const Patch& patch, const Vector& inverse_spacing, bool fades) {
  return [&patch, fades, fade = law_fade(fades), smoothness = smoothness_of<D>(patch, inverse_spacing)](
             const Deformation<D>& deformation, Offset at) {
    return patch.fraction[at] * (fades ? smoothness(at) : 1) * fade(deformation, patch.sharpness[at]);
  };
}

}  // namespace refmap::internal
