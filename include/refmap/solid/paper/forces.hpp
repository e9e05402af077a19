// The paper's blending of the stress, and its force of contact.
#pragma once

#include <cmath>
#include <numbers>

#include "refmap/grid/loops.hpp"
#include "refmap/solid/bodies.hpp"
#include "refmap/solid/body_forces.hpp"

namespace refmap::internal {

/// The paper's w_T, in cells.
inline constexpr double transition_half_width = 2;

/// The paper's χ = 1 − Ĥ(φ), eq. (28).
[[nodiscard]] inline double paper_fraction(double phi) {
  const double x = phi / transition_half_width;
  if (std::abs(x) >= 1) return x < 0 ? 1 : 0;
  return std::max(0.0, 0.5 * (1 - x - (std::sin(std::numbers::pi * x) / std::numbers::pi)));
}

/// Weighs each element by the mean χ of its corners, for ∇·(χσ). For χ∇·σ, all that a cell with χ > 0 needs weigh one.
void weigh_elements_by_fraction(const Bodies& bodies, const Patch& patch, Blending blending, Field& weights);

/// Moves ∇·(χσ) from the cells straight to the flow's faces, or puts χ∇·σ in its place if the case asks for that: eqs.
/// (34) to (36).
void hand_over_blended_force(const Case& setup, Bodies& bodies, Interval interval, Scratch& on_cells,
                             VectorField& force);

/// Eqs. (30) to (33): 2G δ(φ₁₂) inside a body, away from the surface where φ₁₂ = (φ₁ − φ₂)/2 is zero.
[[nodiscard]] Vector paper_contact_force(const Domain& domain, double shear_modulus, const Cell& cell,
                                         const auto& own_distance, const auto& other_distance) {
  const auto middle = [&](const Cell& near) { return (own_distance(near) - other_distance(near)) / 2; };
  const double x = middle(cell) / transition_half_width;
  Vector force{};
  if (std::abs(x) >= 1 || own_distance(cell) >= 0) return force;
  for (int axis = 0; axis < domain.dim; ++axis) {
    Cell step{};
    step[axis] = 1;
    force[axis] = middle(cell - step) - middle(cell + step);
  }
  const double size = shear_modulus * (1 + std::cos(std::numbers::pi * x)) /
                      (transition_half_width * larger(std::hypot(force[0], force[1], force[2]), 1e-3));
  for (int axis = 0; axis < domain.dim; ++axis) force[axis] *= size / domain.spacing(axis);
  return force;
}

}  // namespace refmap::internal
