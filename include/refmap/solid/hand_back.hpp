// Hands the force on a body's band back to its solid cells.
//
// ξ records only the solid cells' motion, so work done on the band would be lost, or come from nowhere. The band's ξ is
// a linear function of the solid's; the transpose of that function moves the force to where its work is recorded.
#pragma once

#include "refmap/solid/bodies.hpp"
#include "refmap/solid/staggered_stress.hpp"

namespace refmap::internal {

/// Sets the patch's `band_load` to the divergence of a stress, which covers the faces of `cells`.
void load_band(const Domain& domain, const StaggeredStress& stress, const Box& cells, Patch& patch);

/// Takes each patch's `band_load` from the band's faces in `force`, and adds it to the solid's.
void hand_back(Bodies& bodies, VectorField& force);

}  // namespace refmap::internal
