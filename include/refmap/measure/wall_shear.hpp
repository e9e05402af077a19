// The shear stress that the fluid exerts on walls, obstacles and bodies.
#pragma once

#include "refmap/grid/field.hpp"

namespace refmap::internal {

struct Instant;

/// Collective. A cell of the fluid beside a surface has the stress at the nearest point of that; all others have zero.
[[nodiscard]] VectorField wall_shear_stress(const Instant& now);

}  // namespace refmap::internal
