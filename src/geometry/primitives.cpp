#include "refmap/geometry/primitives.hpp"

#include <numbers>

#include "refmap/geometry/make_shape.hpp"
#include "refmap/geometry/polygon.hpp"

namespace refmap::internal {
namespace {

Bounds around(const Vector& center, const Vector& half) { return {minus(center, half), plus(center, half)}; }

/// With radii a, the nearest point to y is aᵢ²yᵢ / (aᵢ² + t), for the t that puts it on the surface (Eberly,
/// "Distance from a point to an ellipse, an ellipsoid, or a hyperellipsoid"). Lengths are in least radii, and s = 1 +
/// t.
double ellipsoid_level(int dim, const Vector& radii, const Vector& offset) {
  const double least = std::min({radii[0], radii[1], radii[dim - 1]});
  constexpr double off_axis = 1e-14;  // on a long axis s would be 0
  constexpr int most_iterations = 100;
  Vector y{};
  Vector a{};
  double s = 0;
  for (int axis = 0; axis < dim; ++axis) {
    a[axis] = radii[axis] / least;
    y[axis] = std::max(std::abs(offset[axis]) / least, off_axis);
    s = std::max(s, (a[axis] * y[axis]) - ((a[axis] * a[axis]) - 1));
  }
  // Newton's method on 1/|q| = 1, with qᵢ = aᵢyᵢ / (aᵢ² + t): nearly linear in s, and monotone from this start.
  Vector normal{};
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    double squared = 0;
    double slope = 0;
    for (int axis = 0; axis < dim; ++axis) {
      const double inverse = 1 / (s + ((a[axis] * a[axis]) - 1));
      normal[axis] = y[axis] * inverse;
      const double q = a[axis] * normal[axis];
      squared += q * q;
      slope += q * q * inverse;
    }
    const double step = (std::sqrt(squared) - 1) * squared / slope;
    if (!(step > 1e-14 * s)) break;
    s += step;
  }
  return (s - 1) * norm(normal) * least;
}

/// The distance to a prism, from the signed distances to its side and to the nearer end.
double prism_level(double side, double end) {
  return side > 0 && end > 0 ? std::sqrt((side * side) + (end * end)) : std::max(side, end);
}

}  // namespace

ShapePointer make_ball(int dim, const Vector& center, double radius) {
  const auto level = [=](const Vector& point) {
    double squared = 0;
    for (int axis = 0; axis < dim; ++axis) squared += (point[axis] - center[axis]) * (point[axis] - center[axis]);
    return std::sqrt(squared) - radius;
  };
  const auto reach = [=](const Vector& direction) { return dot(direction, center) + (radius * norm(direction)); };
  return make_shape(level, {around(center, {radius, radius, radius}), reach});
}

ShapePointer make_box(int dim, const Vector& center, const Vector& size) {
  const Vector half = scaled(0.5, size);
  const auto level = [=](const Vector& point) {
    double squared_outside = 0;
    double nearest_face = -endless;
    for (int axis = 0; axis < dim; ++axis) {
      const double beyond = std::abs(point[axis] - center[axis]) - half[axis];
      if (beyond > 0) squared_outside += beyond * beyond;
      nearest_face = std::max(nearest_face, beyond);
    }
    return nearest_face > 0 ? std::sqrt(squared_outside) : nearest_face;
  };
  return make_shape(level, {around(center, half)});
}

ShapePointer make_ellipsoid(int dim, const Vector& center, const Vector& radii) {
  const auto level = [=](const Vector& point) { return ellipsoid_level(dim, radii, minus(point, center)); };
  const auto reach = [=](const Vector& direction) {
    return dot(direction, center) + norm({direction[0] * radii[0], direction[1] * radii[1], direction[2] * radii[2]});
  };
  return make_shape(level, {around(center, radii), reach});
}

ShapePointer make_capsule(const Vector& from, const Vector& to, double radius) {
  const auto level = [=](const Vector& point) {
    return norm(minus(point, moved(from, nearest_fraction(point, from, to), minus(to, from)))) - radius;
  };
  const auto reach = [=](const Vector& direction) {
    return std::max(dot(direction, from), dot(direction, to)) + (radius * norm(direction));
  };
  return make_shape(level, {bounds_from_reach(reach, 3), reach});
}

ShapePointer make_cylinder(const Vector& center, double radius, const Vector& axis, double length) {
  const Vector unit = normalized(axis);
  const auto off_axis = [=](const Vector& offset) { return norm(moved(offset, -dot(offset, unit), unit)); };
  const auto level = [=](const Vector& point) {
    const Vector offset = minus(point, center);
    return prism_level(off_axis(offset) - radius, std::abs(dot(offset, unit)) - (length / 2));
  };
  const auto reach = [=](const Vector& direction) {
    return dot(direction, center) + (radius * off_axis(direction)) +
           reach_of_range(dot(direction, unit), -length / 2, length / 2);
  };
  const auto is_uniform = [=](const Vector& along) { return std::isinf(length) && off_axis(along) < negligible_angle; };
  return make_shape(level, {bounds_from_reach(reach, 3), reach, is_uniform});
}

ShapePointer make_layer(int axis, double from, double to) {
  Bounds box = all_space;
  box.lower[axis] = from;
  box.upper[axis] = to;
  const auto level = [=](const Vector& point) { return std::max(from - point[axis], point[axis] - to); };
  const auto is_uniform = [=](const Vector& along) { return std::abs(along[axis]) < negligible_angle; };
  return make_shape(level, {.bounds = box, .is_uniform_along = is_uniform});
}

ShapePointer make_red_cell(int dim, const Vector& center, double radius) {
  constexpr int count = 512;
  std::vector<Vector> section;
  double height = 0;
  for (int n = 0; n < count; ++n) {
    const double angle = 2 * std::numbers::pi * n / count;
    const double squared = std::pow(std::cos(angle), 2);
    section.push_back({radius * std::cos(angle),
                       0.5 * radius * std::sin(angle) * (0.207 + (squared * (2.003 - (1.123 * squared)))), 0});
    height = std::max(height, section.back()[1]);
  }
  const Vector half = dim == 2 ? Vector{radius, height, 0} : Vector{radius, radius, height};
  return make_shape(
      [=, outline = make_polygon(section)](const Vector& point) {
        const Vector x = minus(point, center);
        return outline->level(dim == 2 ? x : Vector{std::hypot(x[0], x[1]), x[2], 0});
      },
      {{minus(center, half), plus(center, half)}});
}

ShapePointer make_extrusion(const ShapePointer& section, double from, double to) {
  Bounds box = section->bounds();
  box.lower[2] = from;
  box.upper[2] = to;
  const auto level = [=](const Vector& point) {
    return prism_level(section->level({point[0], point[1], 0}), std::max(from - point[2], point[2] - to));
  };
  const auto reach = [=](const Vector& direction) {
    return section->reach({direction[0], direction[1], 0}) + reach_of_range(direction[2], from, to);
  };
  const auto is_uniform = [=](const Vector& along) {
    return std::isinf(from) && std::isinf(to) && std::hypot(along[0], along[1]) < negligible_angle;
  };
  return make_shape(level, {box, reach, is_uniform});
}

}  // namespace refmap::internal
