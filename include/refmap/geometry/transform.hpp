// Shapes moved rigidly.
#pragma once

#include "refmap/geometry/shape.hpp"

namespace refmap::internal {

[[nodiscard]] ShapePointer translated(ShapePointer shape, const Vector& by);

}  // namespace refmap::internal
