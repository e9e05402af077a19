// Shapes moved rigidly.
#pragma once

#include "refmap/geometry/shape.hpp"

namespace refmap::internal {

[[nodiscard]] ShapePointer translated(ShapePointer shape, const Vector& by);

class Rotation {
 public:
  /// Anticlockwise, seen from the tip of `axis`, which may have any length but 0. Quarter turns are exact.
  Rotation(const Vector& axis, double degrees);

  /// This rotation, followed by `next`.
  [[nodiscard]] Rotation then(const Rotation& next) const;
  [[nodiscard]] Vector apply(const Vector& vector) const;
  [[nodiscard]] Vector undo(const Vector& vector) const;

 private:
  std::array<Vector, 3> images_{};  ///< Of the unit vectors.
};

/// In 2D the rotation must be about z.
[[nodiscard]] ShapePointer rotated(int dim, const ShapePointer& shape, const Rotation& rotation, const Vector& pivot);

}  // namespace refmap::internal
