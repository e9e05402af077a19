// Shapes given by a function that is negative inside.
#pragma once

#include <functional>

#include "refmap/geometry/shape.hpp"

namespace refmap::internal {

using PlaceFunction = std::function<double(const Vector&)>;

/// Samples the distance to the zero contour of `function`, whose scale does not matter, and does not call it again.
/// Throws a bad-input `Error` if the function is NaN within `box`, or its inside is empty or goes on beyond `box`.
[[nodiscard]] ShapePointer make_implicit(int dim, const PlaceFunction& function, const Bounds& box, double cell_size);

}  // namespace refmap::internal
