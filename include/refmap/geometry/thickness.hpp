// Finds where a shape is too thin for a grid.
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

}  // namespace refmap::internal
