// Surface tension: the gradient of γ times the area of the facets of φ₀(ξ) = 0. A facet's forces add up to zero and
// have no torque, and a flat surface feels none, however it lies in the grid.
//
// Most of that force is borne by Laplace's pressure γκ, with κ the body's mean curvature. On the grid the two would not
// quite cancel, and would stir the drop. So that pressure acts on the facets themselves, where it can cancel exactly.
// The flow's pressure leaves it out, as it does the hydrostatic one.
#pragma once

#include "refmap/solid/bodies.hpp"
#include "refmap/solid/body_forces.hpp"

namespace refmap::internal {

/// The modulus whose shear waves are as fast as the shortest capillary ones.
[[nodiscard]] double tension_modulus(const Domain& domain, const Solid& solid);

/// Collective. Laplace's pressure in the body of each patch. Empty if no body has a tension.
[[nodiscard]] std::vector<double> laplace_pressures(const Case& setup, const Bodies& bodies);

/// Adds to the cells' force, also beyond the sides, and reports the energy.
void add_tension(const Bodies& bodies, const Patch& patch, double laplace_pressure, VectorField& force,
                 BodyReport& report);

/// This patch's part of the body's surface. What lies on a side that holds the body is none.
[[nodiscard]] double surface_area(const Bodies& bodies, const Patch& patch);

}  // namespace refmap::internal
