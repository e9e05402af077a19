// Questions about the sides of a domain.
#pragma once

#include <string>

#include "refmap/model/case.hpp"

namespace refmap::internal {

/// Such as "x_low".
[[nodiscard]] inline std::string side_name(int axis, int side) {
  return axis_names[axis] + std::string(side == 0 ? "_low" : "_high");
}

/// Calls `visit(axis, side)`, with 0 for the low side and 1 for the high one.
template <class Visit>
void for_each_side(int dim, Visit visit) {
  for (int axis = 0; axis < dim; ++axis) {
    for (int side = 0; side < 2; ++side) visit(axis, side);
  }
}

[[nodiscard]] inline bool has_side(const Sides& sides, SideType type) {
  return std::ranges::any_of(sides, [type](const auto& pair) { return pair[0].type == type || pair[1].type == type; });
}

[[nodiscard]] inline bool is_open(const Side& side) {
  return side.type == SideType::inflow || side.type == SideType::outflow;
}

/// Of a pressure side: the last whose region holds the point, or else the side's own, or else the nearest.
[[nodiscard]] inline const Opening& opening_at(const Side& side, const Vector& x) {
  const auto distance = [&](const Opening& one) { return one.region ? std::max(one.region->level(x), 0.0) : 0; };
  return *std::ranges::min_element(side.openings.rbegin(), side.openings.rend(), {}, distance);
}

/// With no outflow, what enters through inflow sides must leave through them. They may differ by this share, which
/// covers the sampling of a profile on a coarse grid.
inline constexpr double tolerated_imbalance = 0.02;

}  // namespace refmap::internal
