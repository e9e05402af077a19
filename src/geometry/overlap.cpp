#include "refmap/geometry/overlap.hpp"

#include <queue>

#include "refmap/geometry/vectors.hpp"

namespace refmap::internal {
namespace {

/// A point less deep than this fraction of a shape's least width only touches it.
constexpr double touching_depth = 1e-4;
/// Only surfaces that touch over an area use these up.
constexpr int most_halvings = 20'000;

/// A point of `region` with a level below `ceiling`. A level is a distance only near the surface, so it rules out no
/// box longer than `trusted_size`.
template <class Level>
std::optional<Vector> point_below(int dim, Level level, double ceiling, const Bounds& region, double trusted_size) {
  if (shortest_side(dim, region) <= 0) return std::nullopt;
  struct Candidate {
    double lowest;
    Bounds box;
    bool operator<(const Candidate& other) const { return lowest > other.lowest; }
  };
  std::priority_queue<Candidate> open;
  const auto is_hit = [&](const Bounds& box) {
    const double value = level(middle_of(box));
    const double lowest = longest_side(dim, box) > trusted_size ? std::min(value, ceiling) - level_range(dim, box)
                                                                : value - level_range(dim, box);
    if (value < ceiling) return true;
    if (lowest < ceiling) open.push({lowest, box});
    return false;
  };
  if (is_hit(region)) return middle_of(region);
  for (int n = 0; n < most_halvings && !open.empty(); ++n) {
    const Bounds box = open.top().box;
    open.pop();
    for (const Bounds& half : halves_of(dim, box)) {
      if (is_hit(half)) return middle_of(half);
    }
  }
  return std::nullopt;
}

}  // namespace

Bounds finite_bounds(const Domain& domain, const Shape& shape) {
  const Bounds bounds = shape.bounds();
  Bounds box;
  for (int axis = 0; axis < domain.dim; ++axis) {
    box.lower[axis] = std::isinf(bounds.lower[axis]) ? domain.lower[axis] : bounds.lower[axis];
    box.upper[axis] = std::isinf(bounds.upper[axis]) ? domain.upper[axis] : bounds.upper[axis];
  }
  return box;
}

Bounds common_box(int dim, const Bounds& a, const Bounds& b, double margin) {
  Bounds box;
  for (int axis = 0; axis < dim; ++axis) {
    box.lower[axis] = std::max(a.lower[axis], b.lower[axis]) - margin;
    box.upper[axis] = std::min(a.upper[axis], b.upper[axis]) + margin;
  }
  return box;
}

Vector middle_of(const Bounds& box) { return midpoint(box.lower, box.upper); }

double longest_side(int dim, const Bounds& box) {
  return std::max({box.upper[0] - box.lower[0], box.upper[1] - box.lower[1], box.upper[dim - 1] - box.lower[dim - 1]});
}

double shortest_side(int dim, const Bounds& box) {
  return std::min({box.upper[0] - box.lower[0], box.upper[1] - box.lower[1], box.upper[dim - 1] - box.lower[dim - 1]});
}

double level_range(int dim, const Bounds& box) {
  constexpr double steepest_slope = 1.25;  // 1 for a true distance
  const Vector size = minus(box.upper, box.lower);
  return steepest_slope * norm({size[0], size[1], dim == 3 ? size[2] : 0}) / 2;
}

Vector nearest_within(const Domain& domain, const Shape& shape, const Vector& point, double depth) {
  const double distance = shape.level(point) + depth;
  if (distance <= 0) return point;
  const double step = 0.01 * domain.min_spacing();
  Vector slope{};
  for (int axis = 0; axis < domain.dim; ++axis) {
    const Vector along = unit_vector(axis);
    slope[axis] = (shape.level(moved(point, step, along)) - shape.level(moved(point, -step, along))) / (2 * step);
  }
  constexpr double least_slope = 0.5;  // midway between two surfaces there is none
  return moved(point, -distance / std::max(squared_norm(slope), least_slope * least_slope), slope);
}

std::optional<Vector> point_inside(const Domain& domain, const Shape& shape, const Bounds& region) {
  const int dim = domain.dim;
  const Bounds bounds = finite_bounds(domain, shape);
  const double depth =
      touching_depth * std::min(shortest_side(dim, bounds), shortest_side(dim, {domain.lower, domain.upper}));
  return point_below(
      dim, [&](const Vector& x) { return shape.level(x); }, -depth, common_box(dim, bounds, region, -depth),
      longest_side(dim, bounds) / 8);
}

std::optional<Vector> common_point(const Domain& domain, const Shape& a, const Shape& b, const Vector& shift,
                                   double gap) {
  const int dim = domain.dim;
  const Bounds first = finite_bounds(domain, a);
  const Bounds second = shifted(finite_bounds(domain, b), shift);
  const double ceiling = (gap / 2) - (touching_depth * std::min(shortest_side(dim, first), shortest_side(dim, second)));
  const auto level = [&](const Vector& x) { return std::max(a.level(x), b.level(minus(x, shift))); };
  return point_below(dim, level, ceiling, common_box(dim, first, second, ceiling),
                     (std::min(longest_side(dim, first), longest_side(dim, second)) + gap) / 4);
}

}  // namespace refmap::internal
