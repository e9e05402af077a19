#include "refmap/geometry/fixed_shape.hpp"

#include <numeric>
#include <utility>

#include "refmap/geometry/make_shape.hpp"

namespace refmap::internal {
namespace {

/// An end face on a side is a cap. Where a cap is the nearest surface, the level is taken from farther inside the
/// domain, at the least depth at which another surface is nearer. That is exact for a wall that meets the side
/// squarely, and leaves any other wall where it is.
class ThroughSides final : public Shape {
 public:
  ThroughSides(const Domain& domain, ShapePointer shape, const SideFlags& sides)
      : domain_(domain),
        shape_(std::move(shape)),
        sides_(sides),
        tolerance_(0.1 * domain.min_spacing()),
        band_(cells_in_band * domain.max_spacing()) {}

  [[nodiscard]] double level(const Vector& point) const override {
    const Vector x = within_domain(point);
    const SideFlags caps = caps_near(x);
    if (caps == SideFlags{}) return shape_->level(point);
    const auto level_at = [&](double depth) { return shape_->level(away_from(caps, x, depth)); };
    const auto is_past_caps = [&](double depth) { return std::abs(level_at(depth)) < depth - (2 * tolerance_); };
    double shallow = 2 * tolerance_;
    double deep = band_;
    while (deep - shallow > 1e-2 * tolerance_) {
      const double middle = (shallow + deep) / 2;
      (is_past_caps(middle) ? deep : shallow) = middle;
    }
    return level_at(deep);
  }

  [[nodiscard]] Bounds bounds() const override { return shape_->bounds(); }

 private:
  /// Farther from a surface than this, neither the flow nor contact asks how far.
  static constexpr double cells_in_band = 8;

  [[nodiscard]] Vector within_domain(Vector x) const {
    for (int axis = 0; axis < domain_.dim; ++axis) {
      const double length = domain_.length(axis);
      if (domain_.periodic[axis]) x[axis] -= length * std::floor((x[axis] - domain_.lower[axis]) / length);
      x[axis] = std::clamp(x[axis], domain_.lower[axis], domain_.upper[axis]);
    }
    return x;
  }

  /// The sides within the band that have a cap opposite `x`.
  [[nodiscard]] SideFlags caps_near(const Vector& x) const {
    SideFlags caps{};
    for (int axis = 0; axis < domain_.dim; ++axis) {
      for (int side = 0; side < 2; ++side) {
        Vector foot = x;
        foot[axis] = (side == 0 ? domain_.lower : domain_.upper)[axis];
        caps[axis][side] = sides_[axis][side] && std::abs(x[axis] - foot[axis]) < band_ &&
                           std::abs(shape_->level(foot)) <= tolerance_ &&
                           !(domain_.periodic[axis] && is_step(foot, axis));
      }
    }
    return caps;
  }

  /// Whether the shape lies on just one hand of a point on a periodic side.
  [[nodiscard]] bool is_step(Vector foot, int axis) const {
    const double clearance = 2 * tolerance_;
    foot = away_from(sides_, foot, clearance);  // on another side's cap the sign would be chance
    const auto is_inside_at = [&](double place) {
      foot[axis] = place;
      return shape_->level(foot) < 0;
    };
    return is_inside_at(domain_.lower[axis] + clearance) != is_inside_at(domain_.upper[axis] - clearance);
  }

  /// The nearest point that is `depth` from the sides, or midway between them.
  [[nodiscard]] Vector away_from(const SideFlags& sides, Vector x, double depth) const {
    for (int axis = 0; axis < domain_.dim; ++axis) {
      const double gap = std::min(depth, domain_.length(axis) / 2);
      if (sides[axis][0]) x[axis] = std::max(x[axis], domain_.lower[axis] + gap);
      if (sides[axis][1]) x[axis] = std::min(x[axis], domain_.upper[axis] - gap);
    }
    return x;
  }

  Domain domain_;
  ShapePointer shape_;
  SideFlags sides_;
  double tolerance_;
  double band_;
};

}  // namespace

ShapePointer with_periodic_images(const Domain& domain, const ShapePointer& shape, bool inverted) {
  Bounds bounds = shape->bounds();
  Vector period{};
  Vector middle{};
  Box images{{0, 0, 0}, {1, 1, 1}};  // the two nearest along each axis decide
  for (int axis = 0; axis < domain.dim; ++axis) {
    if (domain.periodic[axis] && std::isfinite(bounds.upper[axis] - bounds.lower[axis])) {
      period[axis] = domain.length(axis);
      middle[axis] = std::midpoint(bounds.lower[axis], bounds.upper[axis]);
      images.hi[axis] = 2;
    }
    if (inverted || domain.periodic[axis]) {
      bounds.lower[axis] = -endless;
      bounds.upper[axis] = endless;
    }
  }
  const auto level = [=](const Vector& point) {
    double least = endless;
    for_each_index(images, [&](const Cell& image) {
      Vector x = point;
      for (int axis = 0; axis < 3; ++axis) {
        if (period[axis] > 0)
          x[axis] -= period[axis] * (std::floor((x[axis] - middle[axis]) / period[axis]) + image[axis]);
      }
      least = std::min(least, shape->level(x));
    });
    return inverted ? -least : least;
  };
  return make_shape(level, {bounds});
}

ShapePointer continued_through_sides(const Domain& domain, ShapePointer shape, const SideFlags& sides) {
  if (sides == SideFlags{}) return shape;
  return std::make_shared<ThroughSides>(domain, std::move(shape), sides);
}

}  // namespace refmap::internal
