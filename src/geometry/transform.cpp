#include "refmap/geometry/transform.hpp"

#include <utility>

namespace refmap::internal {
namespace {

class Translated final : public Shape {
 public:
  Translated(ShapePointer shape, const Vector& by) : shape_(std::move(shape)), by_(by) {}

  [[nodiscard]] double level(const Vector& point) const override {
    return shape_->level({point[0] - by_[0], point[1] - by_[1], point[2] - by_[2]});
  }
  [[nodiscard]] Bounds bounds() const override {
    Bounds moved = shape_->bounds();
    for (int axis = 0; axis < 3; ++axis) {
      moved.lower[axis] += by_[axis];
      moved.upper[axis] += by_[axis];
    }
    return moved;
  }

 private:
  ShapePointer shape_;
  Vector by_;
};

}  // namespace

ShapePointer translated(ShapePointer shape, const Vector& by) {
  return std::make_shared<Translated>(std::move(shape), by);
}

}  // namespace refmap::internal
