// Whether shapes overlap. The search halves boxes until the level rules them out, so its cost is independent of the
// grid.
#pragma once

#include <optional>

#include "refmap/geometry/shape.hpp"
#include "refmap/grid/domain.hpp"

namespace refmap::internal {

/// The shape's bounds; where they are infinite, the domain's.
[[nodiscard]] Bounds finite_bounds(const Domain& domain, const Shape& shape);
/// The common part of two boxes, each grown by `margin`.
[[nodiscard]] Bounds common_box(int dim, const Bounds& a, const Bounds& b, double margin);
[[nodiscard]] Vector middle_of(const Bounds& box);
[[nodiscard]] double longest_side(int dim, const Bounds& box);
[[nodiscard]] double shortest_side(int dim, const Bounds& box);
/// A bound on the change of a level between the middle of a box and its corners.
[[nodiscard]] double level_range(int dim, const Bounds& box);

/// The nearest point that is `depth` within the shape, for a point near it.
[[nodiscard]] Vector nearest_within(const Domain& domain, const Shape& shape, const Vector& point, double depth);

/// A point of `region` inside the shape. Here and below, a shape that only touches is not inside.
[[nodiscard]] std::optional<Vector> point_inside(const Domain& domain, const Shape& shape, const Bounds& region);
/// A point within half of `gap` of both `a` and `b`, with `b` moved by `shift`.
[[nodiscard]] std::optional<Vector> common_point(const Domain& domain, const Shape& a, const Shape& b,
                                                 const Vector& shift, double gap);

}  // namespace refmap::internal
