// The faces as a staggered grid: which are unknown, and what the sides and obstacles do to them.
#pragma once

#include "refmap/flow/boundary.hpp"
#include "refmap/flow/implicit/resistance.hpp"
#include "refmap/flow/state.hpp"

namespace refmap::internal {

/// A block of cells, with the faces or edges on the domain's high side if it lies there.
[[nodiscard]] Box with_high_side(const Domain& domain, const Box& block, int axis);
/// Those of a block's faces normal to `axis` that no side prescribes.
[[nodiscard]] Box unknown_faces(const Domain& domain, const Sides& sides, const Box& block, int axis);

class StaggeredFaces {
 public:
  /// Collective. The grid and the boundary must outlive it.
  StaggeredFaces(const Grid& grid, const Boundary& boundary, std::span<const Obstacle> obstacles);

  [[nodiscard]] const Grid& grid() const { return *grid_; }
  [[nodiscard]] const Boundary& boundary() const { return *boundary_; }
  [[nodiscard]] const Box& unknown(int axis) const { return unknown_[axis]; }
  /// As `ObstacleFields::drag`, but on the faces, with their ghosts: −1 where they are closed. Empty without obstacles.
  [[nodiscard]] const VectorField& obstacle_drag() const { return obstacle_drag_; }

  /// Collective. Sets the faces that sides and obstacles prescribe, at the boundary's time.
  void prescribe(VectorField& velocity, VectorField& scratch) const;
  enum class SideVelocities : bool { zero, given };
  /// Collective. Fills two ghosts across cuts, and one beyond the sides.
  void fill_ghosts(VectorField& velocity, SideVelocities values) const;

  /// Adds the medium's viscosity, but no more than the fluid's.
  void add_fluid(const Medium& medium, Resistance& resistance) const;
  /// Adds the kink if it touches one of this rank's faces, and none that is prescribed.
  void add_kink(const Kink& kink, Resistance& resistance) const;

 private:
  void fill_beyond(int axis, int side, SideVelocities values, VectorField& velocity) const;

  const Grid* grid_;
  const Boundary* boundary_;
  std::array<Box, 3> unknown_{};
  Exchange halo_;  // it also carries the faces on the high sides
  VectorField obstacle_drag_;
};

}  // namespace refmap::internal
