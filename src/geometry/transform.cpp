#include "refmap/geometry/transform.hpp"

#include <numbers>
#include <utility>

#include "refmap/geometry/make_shape.hpp"

namespace refmap::internal {
namespace {

/// Smaller than what `make_shape` makes: a case may have a million copies.
class Translated final : public Shape {
 public:
  Translated(ShapePointer shape, const Vector& by) : shape_(std::move(shape)), by_(by) {}

  [[nodiscard]] double level(const Vector& point) const override { return shape_->level(minus(point, by_)); }
  [[nodiscard]] Bounds bounds() const override { return shifted(shape_->bounds(), by_); }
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

ShapePointer rotated(int dim, const ShapePointer& shape, const Rotation& rotation, const Vector& pivot) {
  const auto level = [=](const Vector& point) { return shape->level(plus(pivot, rotation.undo(minus(point, pivot)))); };
  const auto reach = [=](const Vector& direction) {
    const Vector before = rotation.undo(direction);
    return shape->reach(before) + dot(minus(direction, before), pivot);
  };
  const auto is_uniform = [=](const Vector& along) { return shape->is_uniform_along(rotation.undo(along)); };
  return make_shape(level, {bounds_from_reach(reach, dim), reach, is_uniform});
}

ShapePointer translated(ShapePointer shape, const Vector& by) {
  return std::make_shared<Translated>(std::move(shape), by);
}

}  // namespace refmap::internal
