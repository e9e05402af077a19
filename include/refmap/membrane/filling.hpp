// What a membrane encloses, on the cells of its window.
#pragma once

#include <span>

#include "refmap/geometry/triangulation.hpp"
#include "refmap/grid/domain.hpp"
#include "refmap/grid/field.hpp"

namespace refmap::internal {

/// Adds each cell's share within: that of the lines through its centre along the axes. A surface that crosses itself
/// gives shares below 0 or above 1.
void add_shares_within(const Domain& domain, const Triangulation& mesh, std::span<const Vector> positions,
                       const Layout& window, double* shares);

/// Turns those shares into the signed distance, which is cut off at `limit`.
void shares_to_distance(const Domain& domain, const Triangulation& mesh, std::span<const Vector> positions,
                        const Layout& window, double limit, double* values);

/// The cells within `cells` of a point along each axis.
[[nodiscard]] Box cells_around(const Domain& domain, const Vector& point, double cells);

}  // namespace refmap::internal
