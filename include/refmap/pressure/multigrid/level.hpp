// One grid of the multigrid preconditioner, and its smoother.
#pragma once

#include <span>

#include "refmap/pressure/multigrid/float_field.hpp"
#include "refmap/pressure/multigrid/hierarchy.hpp"
#include "refmap/pressure/openings.hpp"

namespace refmap::internal {

/// Jacobi sweeps that are damped by these, the reciprocal roots of a Chebyshev polynomial, reduce all modes with
/// eigenvalues from `least` to 2 as far as so many sweeps can.
[[nodiscard]] std::vector<float> chebyshev_damping(double least, int sweeps);

/// The equation A x = b on one grid, with A made of face weights as in `PressureOperator`. All fields share a layout.
/// Beyond the sides that are not periodic, x stays zero.
struct Level {
  /// The grid of `plans[index]`.
  Level(MPI_Comm comm, std::span<const LevelPlan> plans, std::size_t index, const Openings& openings);

  [[nodiscard]] bool is_smoothed() const { return !damping.empty(); }
  [[nodiscard]] std::array<const float*, 3> weight_pointers() const {
    return {weights[0].data(), weights[1].data(), weights[2].data()};
  }
  /// The resistances from a cell to its first child and to its second.
  [[nodiscard]] const float* to_first() const { return first_resistance.data(); }
  [[nodiscard]] const float* to_second() const { return (has_obstacles ? second_resistance : first_resistance).data(); }
  /// The faces of the owned cells on a side (0 low, 1 high). There are none unless it is open.
  [[nodiscard]] Box open_faces(int axis, int side) const;
  /// For the coarsest grid, if a side is open.
  void solve_single_cell();
  /// Collective. Makes a smooth x from nothing, and leaves b − A x in `work`.
  void smooth_from_zero();
  /// Collective. Improves x.
  void smooth();

  Domain domain;
  OpenSides open;
  bool has_obstacles;
  int halved_axis;
  Box owned;
  Layout layout;  ///< It also holds the children and the parents of this rank's cells on the adjacent grids.

  std::array<FloatField, 3> weights;  ///< Of each cell's lower faces, and of those on an open high side.
  FloatField first_resistance;
  FloatField second_resistance;  ///< Only with obstacles: otherwise the two are equal.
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
