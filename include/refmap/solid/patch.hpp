// The part of a body's window that one rank holds.
#pragma once

#include <cstdint>
#include <vector>

#include "refmap/grid/field.hpp"

namespace refmap::internal {

/// Values of `Patch::layer`. Between `solid` and `outermost` lie the layers of the band, where ξ is extrapolated.
namespace layer {
inline constexpr int solid = 0;
inline constexpr int outermost = 5;
inline constexpr int beyond_side = 6;  ///< Has a ξ for gradients at a wall; is never advected or extrapolated from.
inline constexpr int none = 7;         ///< Has no ξ.
}  // namespace layer

/// φ is the signed distance in cells, so that the interface is as well resolved along every axis. It is cut off here.
inline constexpr double distance_limit = 4;

/// The plane fit that gave a band cell its ξ. The cell at r from it had the weight 2^−|r|₁ (c₀ + c·r), if it was read.
struct PlaneFit {
  Offset cell = 0;
  std::array<double, 4> coefficients{};
  std::array<std::uint8_t, 25> rows{};  ///< For each row of the stencil, a bit for each cell that was read.
};

/// All boxes are in the window's indices, which run on unwrapped across periodic sides.
struct Patch {
  int body = 0;
  Cell tile{};
  Box owned;       ///< With one cell beyond each side that is not periodic.
  Box inside;      ///< The owned cells within the domain.
  Layout layout;   ///< Of the fields below: the owned cells and their ghosts.
  Layout on_grid;  ///< Finds the same cell in this rank's grid fields.

  VectorField displacement;  ///< ξ − x. Unlike ξ, it is periodic in a body that spans a periodic axis.
  Field layer;
  Field phi;

  Field level;      ///< φ₀(ξ), where it is needed.
  Field fraction;   ///< χ
  Field sharpness;  ///< s: how far a band cell follows the fluid, and not its fit. It is zero along a smooth surface.
  std::array<VectorField, 2> stages;
  std::array<std::vector<PlaneFit>, layer::outermost> fits;

  /// For a sharp cell, the |Δξ|/|Δx| between neighbours above which a seam parts them. It borrows χ's memory, from the
  /// start of a step until χ is mixed.
  [[nodiscard]] Field& seam_ratio() { return fraction; }
  [[nodiscard]] const Field& seam_ratio() const { return fraction; }

  /// The smoothness of ξ, within the body's reach. It borrows φ₀'s memory, from the elastic force until the viscous.
  [[nodiscard]] Field& smoothness() { return level; }
  [[nodiscard]] const Field& smoothness() const { return level; }

  // These borrow the memory of ξ's advection.
  /// From the advection to the extrapolation: ξ − x of the last step.
  [[nodiscard]] VectorField& earlier_displacement() { return stages[0]; }
  [[nodiscard]] const VectorField& earlier_displacement() const { return stages[0]; }
  // Forces per volume at cell centres
  [[nodiscard]] VectorField& load() { return stages[0]; }        ///< On its way from the band to the solid.
  [[nodiscard]] VectorField& fixed_load() { return stages[1]; }  ///< The change of force that stays in its cell.
};

}  // namespace refmap::internal
