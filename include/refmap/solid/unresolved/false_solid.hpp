// A fit makes no solid. Where parts of a body touch, a fit reads both, and its ξ may fall within the shape. That cell
// would turn solid and feed the next fit, so that the body would grow by a cell in each step.
#pragma once

#include "refmap/solid/constants.hpp"

namespace refmap::internal {

/// For a cell of the band with φ₀(ξ) = `level`, which was `phi` cells from the surface a step ago. Such a cell goes
/// without a ξ until a later fit is sound.
[[nodiscard]] inline bool is_false_solid(double level, double phi) {
  return level < 0 && phi > chosen::false_solid_distance;
}

}  // namespace refmap::internal
