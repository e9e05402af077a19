// The level set of each body, φ₀(ξ), and which cells it makes solid.
#pragma once

#include "refmap/solid/bodies.hpp"

namespace refmap::internal {

/// After transport: makes the cells with φ₀(ξ) < 0 the solid. Other cells that have a ξ join the first layer if they
/// may `keep` it. Fills the map's ghosts by `halo`, which has the cells that have moved.
void find_solid_cells(Bodies& bodies, const Exchange& halo, bool keep);

/// Sets `level` for the map and its layers by eq. (25), and fills all their ghosts.
/// If `guarded`, cells of false solid lose their ξ.
void evaluate_levels(Bodies& bodies, bool guarded = false);

}  // namespace refmap::internal
