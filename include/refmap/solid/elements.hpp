// The elastic energy and force. An element joins 2ᵈ neighbouring cell centres, and has the index of its lowest.
#pragma once

#include <span>

#include "refmap/solid/bodies.hpp"
#include "refmap/solid/body_forces.hpp"

namespace refmap::internal {

/// The speed that limits the step. At its surface, a dense body's stress moves only the mean of the two densities.
[[nodiscard]] double shear_wave_speed(const Case& setup, const Solid& solid, double modulus);

/// Sets each element's weight w: the share of it in which φ₀(ξ) < 0. With l the levels at its corners, that is
/// Σmax(−l, 0)/Σ|l|, which is continuous in ξ, exact for a surface along the grid, and without bias for any other.
void weigh_elements(const Bodies& bodies, const Patch& patch, Field& weights);

/// Gives each cell of the patch the mean weight of its elements: its share in the body's volume.
void lump_weights(const Bodies& bodies, const Patch& patch, const Field& weights, Field& shares);

/// Eq. (35). Adds to each corner of an element −wσ·b, with σ the law's stress at its middle and b that corner's weight
/// in ∇ξ, and the force of a stiffness for the modes that ∇ξ misses. Sets the patches' `slope`, and reports the energy
/// ΣwW. Surface tension acts on the same corners. Collective; throws on all ranks if a body's material has failed.
void add_elastic_force(const Case& setup, Bodies& bodies, const Scratch& weights, Interval interval, Scratch& force,
                       BodyReport& report);

/// Adds the mean of wσ over each cell's elements to the grid's fields, in the order of `stress_entries`.
void add_cell_stress(Bodies& bodies, const Scratch& weights, double time, std::span<Field> stress);

}  // namespace refmap::internal
