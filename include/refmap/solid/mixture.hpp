// The one-fluid mixture of fluid and bodies.
#pragma once

#include "refmap/flow/state.hpp"
#include "refmap/solid/bodies.hpp"

namespace refmap::internal {

/// The fluid's properties, with fields for those in which a solid differs from it.
[[nodiscard]] Medium make_medium(const Grid& grid, const Case& setup);

/// Sets each patch's χ, scaled down where bodies overlap, and mixes density and viscosity by it.
void mix(Bodies& bodies, Property& density, Property& viscosity);

}  // namespace refmap::internal
