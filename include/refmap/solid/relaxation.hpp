// Maxwell branches at large strain. Each has its own elastic strain b, the stress G dev b, and
//
//     Db/Dt = ∇u b + b ∇uᵀ − (dev b) b/τ.
//
// b lives in the elements and follows the body's own velocity, by the stencil whose transpose gives the force.
#pragma once

#include "refmap/solid/activity.hpp"

namespace refmap::internal {

/// b⁻¹ of a branch, counted through all substances of the body.
template <int D>
[[nodiscard]] Strain<D> inverse_strain_of(const Patch& patch, std::size_t branch, Offset element) {
  const Field* entries = &patch.relaxing[branch * D * (D + 1) / 2];
  Matrix<D> c{};
  for_each_entry<D>([&](int i, int j) { c[i][j] = entries[symmetric_index(i, j)][element] + (i == j ? 1 : 0); });
  return unimodular<D>(c);
}

/// How stiff a branch is to the fastest swing that steps of `dt` can make. For a short time τ, that is 2Gτ/Δt.
[[nodiscard]] inline double modulus_over(const Branch& branch, double dt) {
  const double x = 0.5 * dt / branch.time;
  return branch.shear_modulus * (x > 0 ? std::tanh(x) / x : 1);
}

/// Collective. Strains, relaxes and carries the branches by `dt` of the velocity of the patches' cells. The
/// `weights` are those before the move.
void advance_branches(const Case& setup, Bodies& bodies, const Scratch& weights, const Scratch& velocity, double dt);

}  // namespace refmap::internal
