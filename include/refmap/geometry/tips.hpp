// Trims the tips of a shape that are too thin for a grid, such as the trailing edge of an airfoil.
#pragma once

#include "refmap/geometry/thickness.hpp"

namespace refmap::internal {

/// A shape that would lose more of its volume is too thin as a whole.
inline constexpr double most_trimmed_share = 0.2;

struct Trimmed {
  ShapePointer shape;
  double length = 0;   ///< From the cut to the farthest point that is lost.
  double cells = 0;    ///< The same, in cells.
  Vector point{};      ///< That point.
  double share = 0;    ///< Of the volume.
  double samples = 0;  ///< The number that the cut holds.
};

/// Cuts the shape where it tapers to less than `least` cells; away from the cuts, its level stays as it is. `thin` is
/// its thinnest part. Nothing if a neck, a plate or a limb is too thin, or if too much would be lost.
[[nodiscard]] std::optional<Trimmed> trim_tips(const Domain& domain, const ShapePointer& shape, const ThinPart& thin,
                                               double least);

}  // namespace refmap::internal
