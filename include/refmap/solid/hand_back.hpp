// Hands the force on a body's band back to its solid cells.
//
// ξ records only the solid cells' motion, so work done on the band would be lost, or come from nowhere. The band's ξ is
// a linear function of the solid's; the transpose of that function moves the force to where its work is recorded.
#pragma once

#include "refmap/solid/bodies.hpp"
#include "refmap/solid/staggered_stress.hpp"

namespace refmap::internal {

/// ξ moves with the mean of a cell's faces, so it records only the work of the force's mean. This share of the force
/// goes by way of that mean. The rest acts on the faces directly, where the pressure can balance it exactly.
inline constexpr double averaged_share = 0.3;

/// Loads a patch's band with the divergence of `trusted`, and its cells with the averaged share of that of `stress`.
/// Both cover the faces of `cells`.
void load_patch(const Domain& domain, const StaggeredStress& stress, const StaggeredStress& trusted, const Box& cells,
                Patch& patch);

/// Moves each patch's load from the band to the solid, and adds the cells' change of force to their faces.
void hand_back(Bodies& bodies, VectorField& force);

}  // namespace refmap::internal
