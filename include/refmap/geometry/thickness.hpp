// Finds where a shape is too thin for a grid, and trims such tips as the trailing edge of an airfoil.
#pragma once

#include <optional>

#include "refmap/geometry/shape.hpp"
#include "refmap/grid/domain.hpp"

namespace refmap::internal {

/// In cells. The solid fraction rises over two cells inside the surface, so in anything thinner it never reaches 1.
inline constexpr double least_thickness = 4;

struct ThinPart {
  double thickness;  ///< In cells.
  Vector point;
};

/// The thinnest plate, limb or neck, or the whole of a small shape, if it is below `least_thickness`. A corner is not
/// thin, unless it is sharper than about 9°. The cost grows with the logarithm of the number of cells.
[[nodiscard]] std::optional<ThinPart> thinnest_part(const Domain& domain, const Shape& shape);

/// Cell counts, in the domain's proportions, on which a shape with this thin part has none. Nothing if the shape
/// gets thinner as fast as the grid gets finer.
[[nodiscard]] std::optional<Cell> cells_to_resolve(Domain domain, const Shape& shape, ThinPart part);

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
