// A fixed shape as the domain sees it: repeated along periodic axes, and going on through the sides on which it ends.
#pragma once

#include "refmap/geometry/shape.hpp"
#include "refmap/grid/domain.hpp"

namespace refmap::internal {

/// The union of the shape and its images along periodic axes; if `inverted`, all that lies outside that union.
[[nodiscard]] ShapePointer with_periodic_images(const Domain& domain, const ShapePointer& shape, bool inverted);

/// By axis, then low and high.
using SideFlags = std::array<std::array<bool, 2>, 3>;

/// The shape without those parts of its surface that lie on the chosen sides, within a tenth of a cell. On a periodic
/// side such a part stays if it parts inside from outside, as the face of a step does.
[[nodiscard]] ShapePointer continued_through_sides(const Domain& domain, ShapePointer shape, const SideFlags& sides);

}  // namespace refmap::internal
