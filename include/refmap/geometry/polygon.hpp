// Polygons in the x-y plane.
#pragma once

#include <vector>

#include "refmap/geometry/shape.hpp"

namespace refmap::internal {

/// The points go round in either direction; one that repeats its neighbour is dropped. Throws a bad-input `Error` if
/// they are too few, or if the outline crosses or touches itself. A distance costs O(log n) near the outline.
[[nodiscard]] ShapePointer make_polygon(const std::vector<Vector>& points);
/// The centroid of the area, for points that `make_polygon` accepts.
[[nodiscard]] Vector polygon_centroid(const std::vector<Vector>& points);

}  // namespace refmap::internal
