// The shape of a body at rest: φ₀.
#pragma once

#include <memory>

#include "refmap/grid/box.hpp"

namespace refmap::internal {

struct Bounds {
  Vector lower{};
  Vector upper{};
};

/// In 2D, points have z = 0, and the z of the bounds means nothing.
class Shape {
 public:
  Shape() = default;
  Shape(const Shape&) = delete;
  Shape& operator=(const Shape&) = delete;
  Shape(Shape&&) = delete;
  Shape& operator=(Shape&&) = delete;
  virtual ~Shape() = default;

  /// Negative inside. Near the surface it is close to the signed distance. It is called for cells near the surface in
  /// every step, so it must be cheap.
  [[nodiscard]] virtual double level(const Vector& point) const = 0;
  /// A box that holds the shape.
  [[nodiscard]] virtual Bounds bounds() const = 0;
  /// The largest `direction`·x in the shape, or more; it gives a rotated shape its bounds. By default, that of the box.
  [[nodiscard]] virtual double reach(const Vector& direction) const;
  /// Whether a shift along the unit vector `direction` leaves the shape as it is.
  [[nodiscard]] virtual bool is_uniform_along(const Vector& /*direction*/) const { return false; }
};

using ShapePointer = std::shared_ptr<const Shape>;

}  // namespace refmap::internal
