// The forces that fluid and bodies exert on walls, obstacles and anchors.
#pragma once

#include <string>
#include <vector>

#include "refmap/grid/box.hpp"

namespace refmap::internal {

struct Load {
  std::string name;  ///< A side's, such as y_low; an obstacle's; or BODY.ANCHOR.
  Vector force{};    ///< Without the hydrostatic pressure. In 2D it is per unit depth.
  Vector torque{};   ///< About the middle of a side, an obstacle's pivot, or the moving middle of an anchor's region.
};

struct Instant;

/// Collective. Walls and slip sides, then obstacles, then anchors.
[[nodiscard]] std::vector<Load> measure_loads(const Instant& now);

}  // namespace refmap::internal
