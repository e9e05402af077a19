#include "refmap/geometry/primitives.hpp"

#include <cmath>
#include <limits>

namespace refmap::internal {
namespace {

Bounds around(const Vector& center, const Vector& half) {
  return {{center[0] - half[0], center[1] - half[1], center[2] - half[2]},
          {center[0] + half[0], center[1] + half[1], center[2] + half[2]}};
}

class Ball final : public Shape {
 public:
  Ball(int dim, const Vector& center, double radius) : dim_(dim), center_(center), radius_(radius) {}

  [[nodiscard]] double level(const Vector& point) const override {
    double squared = 0;
    for (int axis = 0; axis < dim_; ++axis) squared += (point[axis] - center_[axis]) * (point[axis] - center_[axis]);
    return std::sqrt(squared) - radius_;
  }
  [[nodiscard]] Bounds bounds() const override { return around(center_, {radius_, radius_, radius_}); }

 private:
  int dim_;
  Vector center_;
  double radius_;
};

class Cuboid final : public Shape {
 public:
  Cuboid(int dim, const Vector& center, const Vector& size)
      : dim_(dim), center_(center), half_{size[0] / 2, size[1] / 2, size[2] / 2} {}

  [[nodiscard]] double level(const Vector& point) const override {
    double squared_outside = 0;
    double nearest_face = -std::numeric_limits<double>::infinity();
    for (int axis = 0; axis < dim_; ++axis) {
      const double beyond = std::abs(point[axis] - center_[axis]) - half_[axis];
      if (beyond > 0) squared_outside += beyond * beyond;
      nearest_face = std::max(nearest_face, beyond);
    }
    return nearest_face > 0 ? std::sqrt(squared_outside) : nearest_face;
  }
  [[nodiscard]] Bounds bounds() const override { return around(center_, half_); }

 private:
  int dim_;
  Vector center_;
  Vector half_;
};

}  // namespace

ShapePointer make_ball(int dim, const Vector& center, double radius) {
  return std::make_shared<Ball>(dim, center, radius);
}

ShapePointer make_box(int dim, const Vector& center, const Vector& size) {
  return std::make_shared<Cuboid>(dim, center, size);
}

}  // namespace refmap::internal
