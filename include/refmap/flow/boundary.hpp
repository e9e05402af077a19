// The velocity at the sides of the domain.
#pragma once

#include "refmap/grid/grid.hpp"
#include "refmap/model/case.hpp"

namespace refmap::internal {

class Boundary {
 public:
  Boundary(const Grid& grid, Sides sides);

  /// Evaluates the velocities of the walls.
  void set_time(double time);
  /// Fills the first ghosts of a cell velocity: from other ranks, and beyond the sides.
  void fill_ghosts(VectorField& velocity) const;
  /// Sets a face field to zero on the sides, which nothing crosses.
  void close_faces(VectorField& faces) const;
  /// The largest Σ|uᵢ|/Δxᵢ on this rank's walls.
  [[nodiscard]] double courant_rate() const;

 private:
  void evaluate(int axis, int side, double time);

  const Grid* grid_;
  Sides sides_;
  std::array<std::array<VectorField, 2>, 3> wall_velocity_;  // at the ghosts beyond each side
};

}  // namespace refmap::internal
