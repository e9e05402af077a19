// Arithmetic on points, directions and bounds, for the code of shapes.
#pragma once

#include <cmath>
#include <functional>
#include <limits>

#include "refmap/geometry/shape.hpp"

namespace refmap::internal {

inline constexpr double endless = std::numeric_limits<double>::infinity();
inline constexpr Bounds all_space{{-endless, -endless, -endless}, {endless, endless, endless}};
/// In radians: what round-off leaves of a rotation that puts one axis onto another.
inline constexpr double negligible_angle = 1e-14;

[[nodiscard]] constexpr Vector unit_vector(int axis) {
  return {axis == 0 ? 1.0 : 0.0, axis == 1 ? 1.0 : 0.0, axis == 2 ? 1.0 : 0.0};
}
[[nodiscard]] constexpr Vector plus(const Vector& a, const Vector& b) {
  return {a[0] + b[0], a[1] + b[1], a[2] + b[2]};
}
[[nodiscard]] constexpr Vector minus(const Vector& a, const Vector& b) {
  return {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
}
[[nodiscard]] constexpr Vector scaled(double factor, const Vector& a) {
  return {factor * a[0], factor * a[1], factor * a[2]};
}
[[nodiscard]] constexpr Vector moved(const Vector& from, double by, const Vector& direction) {
  return plus(from, scaled(by, direction));
}
[[nodiscard]] constexpr Vector midpoint(const Vector& a, const Vector& b) { return scaled(0.5, plus(a, b)); }
[[nodiscard]] constexpr double dot(const Vector& a, const Vector& b) {
  return (a[0] * b[0]) + (a[1] * b[1]) + (a[2] * b[2]);
}
[[nodiscard]] constexpr Vector cross(const Vector& a, const Vector& b) {
  return {(a[1] * b[2]) - (a[2] * b[1]), (a[2] * b[0]) - (a[0] * b[2]), (a[0] * b[1]) - (a[1] * b[0])};
}
[[nodiscard]] constexpr double squared_norm(const Vector& a) { return dot(a, a); }
[[nodiscard]] inline double norm(const Vector& a) { return std::sqrt(squared_norm(a)); }
[[nodiscard]] inline Vector normalized(const Vector& a) {
  const double length = std::hypot(a[0], a[1], a[2]);
  return {a[0] / length, a[1] / length, a[2] / length};
}

/// Where a segment is nearest to `point`: 0 at `from`, 1 at `to`.
[[nodiscard]] inline double nearest_fraction(const Vector& point, const Vector& from, const Vector& to) {
  const Vector along = minus(to, from);
  const double squared = squared_norm(along);
  return squared > 0 ? std::clamp(dot(minus(point, from), along) / squared, 0.0, 1.0) : 0;
}

/// The largest `component`·x for x in a range, which may be endless.
[[nodiscard]] inline double reach_of_range(double component, double from, double to) {
  return std::abs(component) < negligible_angle ? 0 : component * (component > 0 ? to : from);
}
[[nodiscard]] double reach_of_box(const Bounds& box, const Vector& direction);
[[nodiscard]] Bounds bounds_from_reach(const std::function<double(const Vector&)>& reach, int dim);
/// The smallest box that holds both.
[[nodiscard]] Bounds enclosing(const Bounds& a, const Bounds& b);
/// The box cut in two across its longest side.
[[nodiscard]] std::array<Bounds, 2> halves_of(int dim, const Bounds& box);
[[nodiscard]] constexpr Bounds shifted(const Bounds& box, const Vector& by) {
  return {plus(box.lower, by), plus(box.upper, by)};
}
/// The square of the distance between two boxes.
[[nodiscard]] inline double squared_gap(int dim, const Bounds& a, const Bounds& b) {
  Vector gap{};
  for (int axis = 0; axis < dim; ++axis)
    gap[axis] = std::max({a.lower[axis] - b.upper[axis], b.lower[axis] - a.upper[axis], 0.0});
  return squared_norm(gap);
}

}  // namespace refmap::internal
