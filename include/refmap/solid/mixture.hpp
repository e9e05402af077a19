// The one-fluid mixture of fluid and bodies.
#pragma once

#include "refmap/flow/state.hpp"
#include "refmap/solid/bodies.hpp"

namespace refmap::internal {

/// The fluid's properties, with fields for those in which a solid differs from it.
[[nodiscard]] Medium make_medium(const Grid& grid, const Case& setup);

/// χ: a body's share in the density at φ.
[[nodiscard]] double solid_fraction(const Case& setup, double phi);
/// The most viscosity that the mixture has at a body's φ.
[[nodiscard]] double viscosity_at(const Case& setup, const Solid& solid, double phi);

/// Sets the density and the medium's viscosity where they vary, as eq. (29) blends the stress.
void mix(const Case& setup, const Bodies& bodies, Property& density, Medium& medium);

/// Takes a body's excess weight from the flow's faces, and puts it on the body's cells. What the mixing spreads outside
/// the surface would else run down it for ever.
void take_weight(const Case& setup, const Bodies& bodies, const Patch& patch, VectorField& on_cells,
                 VectorField& force);

}  // namespace refmap::internal
