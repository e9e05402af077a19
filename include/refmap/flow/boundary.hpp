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
  /// The same on the straight line through their values at two times. `share` is 0 at the first and 1 at the second.
  void set_time_along(double first, double second, double share);
  /// Fills the first ghosts of a cell velocity: from other ranks, and beyond the sides.
  void fill_ghosts(VectorField& velocity) const;
  /// Sets a face field to zero on the sides, which nothing crosses.
  void close_faces(VectorField& faces) const;
  /// The largest Σ|uᵢ|/Δxᵢ on this rank's walls.
  [[nodiscard]] double courant_rate() const;

 private:
  void evaluate(int axis, int side, double first, double second, double share);

  const Grid* grid_;
  Sides sides_;
  std::array<std::array<VectorField, 2>, 3> wall_velocity_;  // at the ghosts beyond each side
};

}  // namespace refmap::internal
