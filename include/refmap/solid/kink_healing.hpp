// Smooths ξ around its kinks within a body. A knot of crumpled map would else leave the root of a crack, wander through
// the body, and drive eddies for good.
#pragma once

#include "refmap/grid/domain.hpp"
#include "refmap/model/case.hpp"
#include "refmap/solid/patch.hpp"

namespace refmap::internal {

/// Adds ½cΔxΔt (1 − smoothness) ∇²ξ to `advected` on those of `cells` with φ < 1, with c = √(G/ρ) and the least
/// smoothness of a cell and its neighbours. It reads the patch's own map, and its band only where that adds no strain.
/// The patch must have its `sharpness`.
void heal_kinks(const Domain& domain, const Solid& solid, const Box& cells, double dt, const Patch& patch,
                VectorField& advected);

}  // namespace refmap::internal
