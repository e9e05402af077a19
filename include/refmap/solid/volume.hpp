// Keeps det ∇ξ at one. No stress resists a change of volume, so what the surface's errors add to it, cell after cell of
// the way, would stay for good.
#pragma once

#include "refmap/solid/bodies.hpp"

namespace refmap::internal {

/// The change of ξ that diffuses det ∇ξ − 1 out through the surface, per cell of the way. `weights` are the elements'.
[[nodiscard]] Scratch find_volume_correction(const Case& setup, const Bodies& bodies, Scratch weights);

/// Adds it, for the way that each cell goes in `dt`.
void correct_volume(Bodies& bodies, const Scratch& correction, const Scratch& velocity, double dt);

}  // namespace refmap::internal
