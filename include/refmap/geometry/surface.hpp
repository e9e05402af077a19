// Loose triangles, joined into a surface that faces outward.
#pragma once

#include <vector>

#include "refmap/geometry/shape.hpp"

namespace refmap::internal {

using Triangle = std::array<Vector, 3>;
using Segment = std::array<Vector, 2>;

struct Surface {
  std::vector<Triangle> triangles;  ///< Anticlockwise, seen from outside.
  std::vector<Segment> open_edges;  ///< The rims of holes, in the direction in which their triangles run along them.
  std::size_t pieces = 0;           ///< The number of parts that do not hang together by ordinary edges.
};

/// Joins corners that coincide, drops repeated and collapsed triangles, and turns each triangle to agree with its
/// neighbours. A closed shell then faces outward, unless it is a cavity: one that lies within the rest, and does not
/// face the same way as that. Throws a bad-input `Error` if nothing is left, or if the surface is one-sided.
[[nodiscard]] Surface join_triangles(const std::vector<Triangle>& triangles);

[[nodiscard]] Bounds bounds_of(const Triangle& triangle);
/// Of one triangle or more.
[[nodiscard]] Bounds bounds_of(const std::vector<Triangle>& triangles);
[[nodiscard]] Vector centroid(const Triangle& triangle);
/// The normal, times the area.
[[nodiscard]] Vector area_vector(const Triangle& triangle);

}  // namespace refmap::internal
