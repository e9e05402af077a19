// Shapes with a formula for their distance.
#pragma once

#include "refmap/geometry/shape.hpp"

namespace refmap::internal {

/// A disc in 2D, a sphere in 3D.
[[nodiscard]] ShapePointer make_ball(int dim, const Vector& center, double radius);
[[nodiscard]] ShapePointer make_box(int dim, const Vector& center, const Vector& size);
/// An ellipse in 2D.
[[nodiscard]] ShapePointer make_ellipsoid(int dim, const Vector& center, const Vector& radii);
/// The points within `radius` of a segment.
[[nodiscard]] ShapePointer make_capsule(const Vector& from, const Vector& to, double radius);
/// 3D. `axis` may have any length but 0, and `length` may be infinite.
[[nodiscard]] ShapePointer make_cylinder(const Vector& center, double radius, const Vector& axis, double length);
/// The slab between two values of one coordinate, endless along the other axes.
[[nodiscard]] ShapePointer make_layer(int axis, double from, double to);
/// The biconcave disc of Evans & Fung, Microvasc. Res. 4 (1972), with its axis along z; in 2D, along y.
[[nodiscard]] ShapePointer make_red_cell(int dim, const Vector& center, double radius);
/// 3D: a 2D shape drawn out along z. `from` and `to` may be infinite.
[[nodiscard]] ShapePointer make_extrusion(const ShapePointer& section, double from, double to);

}  // namespace refmap::internal
