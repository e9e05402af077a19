// Contact between bodies, and with walls and obstacles.
//
// Surfaces with a gap g = φ₁ + φ₂ of less than two cells are pushed apart by the stress −8G (1 − g/2)² n⊗n, with n the
// unit normal of φ₁ − φ₂ and G the mean of the two moduli. Being a stress, it conserves momentum. It is constant across
// the gap and ends just inside each body, so it pushes the solids and leaves the fluid between them alone.
#pragma once

#include "refmap/flow/obstacles.hpp"
#include "refmap/solid/bodies.hpp"
#include "refmap/solid/body_forces.hpp"

namespace refmap::internal {

/// Contact is explicit in an implicit step too. So the film must damp it, also once the gap has closed for a step.
[[nodiscard]] double contact_step_limit(double viscosity, double modulus, double least_gap, double courant_rate);

/// Adds the force to the patches' cells.
void add_contact_forces(const Case& setup, const ObstacleFields& obstacles, const Bodies& bodies, Scratch& force,
                        BodyReport& report);

}  // namespace refmap::internal
