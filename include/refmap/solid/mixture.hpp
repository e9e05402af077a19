// The one-fluid mixture of fluid and bodies.
#pragma once

#include "refmap/flow/state.hpp"
#include "refmap/solid/bodies.hpp"

namespace refmap::internal {

/// The fluid's properties, with fields for those in which a solid differs from it.
[[nodiscard]] Medium make_medium(const Grid& grid, const Case& setup);

/// What a body brings to the mixture at `phi`. Mixing alone would put a thin, runny layer around a body that is less
/// viscous than the fluid, and the fluid would slip on it. So the fluid's viscosity reaches into the outermost cells.
[[nodiscard]] double viscosity_of(const Case& setup, const Solid& solid, double phi);

/// Sets each patch's χ, scaled down where bodies overlap, and mixes density and viscosity by it.
void mix(Bodies& bodies, const Case& setup, Property& density, Property& viscosity);

}  // namespace refmap::internal
