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
};

using ShapePointer = std::shared_ptr<const Shape>;

}  // namespace refmap::internal
