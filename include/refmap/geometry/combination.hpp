// Shapes made of others. Each takes one part or more.
#pragma once

#include <vector>

#include "refmap/geometry/shape.hpp"

namespace refmap::internal {

[[nodiscard]] ShapePointer make_union(int dim, std::vector<ShapePointer> parts);
/// Throws a bad-input `Error` if nothing is left.
[[nodiscard]] ShapePointer make_intersection(int dim, std::vector<ShapePointer> parts);
/// The first part without the others. Throws a bad-input `Error` if nothing is left.
[[nodiscard]] ShapePointer make_difference(int dim, std::vector<ShapePointer> parts);

}  // namespace refmap::internal
