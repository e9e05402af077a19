// The part of a body's window that one rank holds.
#pragma once

#include <limits>
#include <optional>
#include <vector>

#include "refmap/grid/field.hpp"

namespace refmap::internal {

/// Values of `Patch::layer`. From `first` to `outermost` they are the layers of the band around the solid.
namespace layer {
inline constexpr int solid = 0;
inline constexpr int first = 1;  ///< Touches the solid, if only by a corner. The step needs no other.
inline constexpr int outermost = 5;
inline constexpr int mirrored = 6;     ///< Beyond a side that holds the body there.
inline constexpr int beyond_side = 7;  ///< Beyond one that does not.
inline constexpr int none = 8;         ///< Has no ξ.
}  // namespace layer

/// φ is the signed distance in cells, so that the interface is as well resolved along every axis. It is cut off here.
inline constexpr double distance_limit = 4;

/// All boxes are in the window's indices, which run on unwrapped across periodic sides.
struct Patch {
  int body = 0;
  int number = 0;  ///< Among this rank's patches. It finds the patch's block of a `Scratch`.
  Cell tile{};
  Box owned;       ///< With one cell beyond each side that is not periodic.
  Box inside;      ///< The owned cells within the domain.
  Layout layout;   ///< Of the fields below: the owned cells and their ghosts.
  Layout on_grid;  ///< Finds the same cell in this rank's grid fields.

  Field layer;
  Field phi;
  VectorField displacement;  ///< ξ − x. Unlike ξ, it is periodic in a body that spans a periodic axis.
  Field level;               ///< φ₀(ξ), where a cut element needs it. Its sign is that of the layer.
  VectorField slope;         ///< ∂E/∂ξ per volume, at the last force. Corrections of ξ only go down it.
  VectorField last_force;    ///< All that the last projection was given, on the faces.
  // All patches of a case have these, if one of its bodies needs them
  std::optional<Field> stiffness;  ///< The most that lasting modulus and fibres give one of a cell's elements.
  std::vector<Field> relaxing;     ///< Of the elements: each branch's elastic b̄⁻¹ − I, by `symmetric_index`.
  std::vector<Field> seal;         ///< The force of the film's fluid on its seal, by axis.

  struct Carried {
    Field* field;
    double far_away;  ///< Its value outside the band.
  };
  /// All that passes from step to step. Moving a window, exchanges, checkpoints and predicted memory follow this list.
  /// A checkpoint stores it in this order, so a new field goes last.
  [[nodiscard]] std::vector<Carried> carried(int dim) {
    std::vector<Carried> fields{{&layer, layer::none}, {&phi, distance_limit}};
    for (int axis = 0; axis < dim; ++axis) fields.push_back({&displacement[axis], 0});
    fields.push_back({&level, std::numeric_limits<double>::infinity()});
    for (int axis = 0; axis < dim; ++axis) fields.push_back({&slope[axis], 0});
    for (int axis = 0; axis < dim; ++axis) fields.push_back({&last_force[axis], 0});
    if (stiffness) fields.push_back({&*stiffness, 0});
    for (std::vector<Field>* entries : {&relaxing, &seal}) {
      for (Field& entry : *entries) fields.push_back({&entry, 0});
    }
    return fields;
  }

  [[nodiscard]] Vector map(const Vector& center, Offset at, int dim) const {
    Vector xi = center;
    for (int axis = 0; axis < dim; ++axis) xi[axis] += displacement[axis][at];
    return xi;
  }
};

}  // namespace refmap::internal
