#include "refmap/geometry/transform.hpp"

#include <numbers>
#include <utility>

#include "refmap/geometry/vectors.hpp"

namespace refmap::internal {
namespace {

class Translated final : public Shape {
 public:
  Translated(ShapePointer shape, const Vector& by) : shape_(std::move(shape)), by_(by) {}

  [[nodiscard]] double level(const Vector& point) const override {
    return shape_->level({point[0] - by_[0], point[1] - by_[1], point[2] - by_[2]});
  }
  [[nodiscard]] Bounds bounds() const override {
    Bounds box = shape_->bounds();
    for (int axis = 0; axis < 3; ++axis) {
      box.lower[axis] += by_[axis];
      box.upper[axis] += by_[axis];
    }
    return box;
  }
  [[nodiscard]] double reach(const Vector& direction) const override {
    return shape_->reach(direction) + dot(direction, by_);
  }
  [[nodiscard]] bool is_uniform_along(const Vector& direction) const override {
    return shape_->is_uniform_along(direction);
  }

 private:
  ShapePointer shape_;
  Vector by_;
};

class Rotated final : public Shape {
 public:
  Rotated(int dim, ShapePointer shape, const Rotation& rotation, const Vector& pivot)
      : shape_(std::move(shape)), rotation_(rotation), pivot_(pivot), bounds_(bounds_from_reach(*this, dim)) {}

  [[nodiscard]] double level(const Vector& point) const override {
    return shape_->level(plus(pivot_, rotation_.undo(minus(point, pivot_))));
  }
  [[nodiscard]] Bounds bounds() const override { return bounds_; }
  [[nodiscard]] double reach(const Vector& direction) const override {
    const Vector before = rotation_.undo(direction);
    return shape_->reach(before) + dot(minus(direction, before), pivot_);
  }
  [[nodiscard]] bool is_uniform_along(const Vector& direction) const override {
    return shape_->is_uniform_along(rotation_.undo(direction));
  }

 private:
  ShapePointer shape_;
  Rotation rotation_;
  Vector pivot_;
  Bounds bounds_;
};

double sine_of_degrees(double degrees) {
  return std::fmod(degrees, 180) == 0 ? 0 : std::sin(std::fmod(degrees, 360) * std::numbers::pi / 180);
}

}  // namespace

Rotation::Rotation(const Vector& axis, double degrees) {
  const Vector unit = normalized(axis);
  for (int i = 0; i < 3; ++i) {  // Rodrigues' formula
    const Vector along = scaled(unit[i], unit);
    const Vector across = minus(unit_vector(i), along);
    images_[i] =
        moved(moved(along, sine_of_degrees(degrees + 90), across), sine_of_degrees(degrees), cross(unit, across));
  }
}

Rotation Rotation::then(const Rotation& next) const {
  Rotation both = *this;
  for (Vector& image : both.images_) image = next.apply(image);
  return both;
}

Vector Rotation::apply(const Vector& vector) const {
  return moved(moved(scaled(vector[0], images_[0]), vector[1], images_[1]), vector[2], images_[2]);
}

Vector Rotation::undo(const Vector& vector) const {
  return {dot(images_[0], vector), dot(images_[1], vector), dot(images_[2], vector)};
}

ShapePointer rotated(int dim, ShapePointer shape, const Rotation& rotation, const Vector& pivot) {
  return std::make_shared<Rotated>(dim, std::move(shape), rotation, pivot);
}

ShapePointer translated(ShapePointer shape, const Vector& by) {
  return std::make_shared<Translated>(std::move(shape), by);
}

}  // namespace refmap::internal
