// A surface as flat pieces, between the points where a level crosses the edges of the elements.
#pragma once

#include "refmap/grid/domain.hpp"

namespace refmap::internal {

/// Those within one element.
struct Facets {
  double area = 0;  ///< In 2D, the length.
  /// ∂area/∂x for each corner, if the crossings move with their edges.
  std::array<Vector, 8> gradient{};
  std::array<Vector, 8> volume_gradient{};  ///< The same for the volume that they bound.
};

/// From the levels at the corners, numbered as in element.hpp. There are none if a level is infinite.
[[nodiscard]] Facets facets_of(int dim, const Vector& spacing, const std::array<double, 8>& levels);

/// The share of a square on which the level is negative, as those facets bound it.
[[nodiscard]] double share_of_square(const std::array<double, 8>& levels);

[[nodiscard]] constexpr Vector corner_position(int corner, const Vector& spacing) {
  return {(corner & 1) * spacing[0], ((corner >> 1) & 1) * spacing[1], (corner >> 2) * spacing[2]};
}

}  // namespace refmap::internal
