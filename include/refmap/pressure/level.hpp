// One grid of the multigrid preconditioner, and its smoother.
#pragma once

#include <span>

#include "refmap/pressure/float_field.hpp"
#include "refmap/pressure/hierarchy.hpp"

namespace refmap::internal {

/// The equation A x = b on one grid, with A made of face weights as in `PressureOperator`. All fields share a layout.
struct Level {
  /// The grid of `plans[index]`.
  Level(MPI_Comm comm, std::span<const LevelPlan> plans, std::size_t index);

  [[nodiscard]] bool is_smoothed() const { return !damping.empty(); }
  [[nodiscard]] std::array<const float*, 3> weight_pointers() const {
    return {weights[0].data(), weights[1].data(), weights[2].data()};
  }
  /// Collective. Makes a smooth x from nothing, and leaves b − A x in `work`.
  void smooth_from_zero();
  /// Collective. Improves x.
  void smooth();

  Domain domain;
  int halved_axis;
  Box owned;
  Layout layout;  ///< It also holds the children and the parents of this rank's cells on the adjacent grids.

  std::array<FloatField, 3> weights;  ///< Of each cell's lower faces.
  FloatField half_resistance;         ///< 1/2w of the face between a cell's two children.
  FloatField b;
  FloatField x;
  FloatField work;
  std::vector<float> damping;  ///< Of each Jacobi sweep.

  Gather halo;
  Gather for_coarser;  ///< What the restriction reads.
  Gather for_finer;    ///< What the interpolation reads.
  Gather for_set_up;   ///< All that any of them reads, and the corners.
};

}  // namespace refmap::internal
