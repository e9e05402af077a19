// Makes a shape of functions, where a class of its own would only store their arguments.
#pragma once

#include <utility>

#include "refmap/geometry/vectors.hpp"

namespace refmap::internal {

/// What `Shape` tells beside the level. An empty function leaves its default.
struct Extent {
  Bounds bounds;
  std::function<double(const Vector&)> reach{};
  std::function<bool(const Vector&)> is_uniform_along{};
};

template <class Level>
[[nodiscard]] ShapePointer make_shape(Level level, Extent extent) {
  struct Made final : Shape {
    Made(Level own_level, Extent own_extent) : level_(std::move(own_level)), extent_(std::move(own_extent)) {}
    [[nodiscard]] double level(const Vector& point) const override { return level_(point); }
    [[nodiscard]] Bounds bounds() const override { return extent_.bounds; }
    [[nodiscard]] double reach(const Vector& to) const override {
      return extent_.reach ? extent_.reach(to) : Shape::reach(to);
    }
    [[nodiscard]] bool is_uniform_along(const Vector& direction) const override {
      return extent_.is_uniform_along && extent_.is_uniform_along(direction);
    }
    Level level_;
    Extent extent_;
  };
  return std::make_shared<Made>(std::move(level), std::move(extent));
}

}  // namespace refmap::internal
