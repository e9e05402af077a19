// Two forces that the paper uses or warns of. Each is added to `force`, on the faces of `cells`.
#pragma once

#include "refmap/solid/patch.hpp"
#include "refmap/solid/staggered_stress.hpp"

namespace refmap::internal {

/// χ∇·σ, for a stress that has not been blended.
void add_blended_divergence(const Domain& domain, const Patch& patch, const StaggeredStress& stress, const Box& cells,
                            VectorField& force);

/// 2G δ(φ₁₂) inside either body, away from the surface where φ₁₂ = (φ₁ − φ₂)/2 is zero.
void add_contact_force(const Domain& domain, const Box& cells, double shear_modulus,
                       const std::array<Field, 2>& distances, VectorField& force);

}  // namespace refmap::internal
