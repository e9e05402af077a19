// Shapes with a formula for their distance.
#pragma once

#include "refmap/geometry/shape.hpp"

namespace refmap::internal {

/// A disc in 2D, a sphere in 3D.
[[nodiscard]] ShapePointer make_ball(int dim, const Vector& center, double radius);
[[nodiscard]] ShapePointer make_box(int dim, const Vector& center, const Vector& size);

}  // namespace refmap::internal
