// The velocity at the sides of the domain.
#pragma once

#include "refmap/flow/obstacles.hpp"
#include "refmap/grid/grid.hpp"
#include "refmap/model/case.hpp"

namespace refmap::internal {

class Boundary {
 public:
  /// Collective.
  Boundary(const Grid& grid, Sides sides, std::span<const Obstacle> obstacles);

  [[nodiscard]] const Sides& sides() const { return sides_; }
  [[nodiscard]] const ObstacleFields& obstacles() const { return obstacles_; }

  /// They may differ only in their formulas, and only later.
  void set_sides(const Sides& sides) { sides_ = sides; }

  /// That of a wall or an inflow, at the ghosts beyond it.
  [[nodiscard]] const VectorField& side_velocity(int axis, int side) const { return wall_velocity_[axis][side]; }

  /// Evaluates the velocities of walls and inflows.
  void set_time(double time);
  /// The same on the straight line through their values at two times. `share` is 0 at the first and 1 at the second.
  void set_time_along(double first, double second, double share);
  /// Fills the first ghosts of a cell velocity: from other ranks, and beyond the sides.
  void fill_ghosts(VectorField& velocity) const;
  /// Fills the ghosts beyond open sides with what the faces there carry. The density may be empty.
  void fill_carried_ghosts(const VectorField& face_velocity, double fluid_density, VectorField& velocity,
                           Field& density) const;
  /// One component of that ghost, where fluid enters the cell `inner`.
  [[nodiscard]] double entering_velocity(int axis, int side, Cell cell, int component, const Field& velocity,
                                         Offset inner) const;
  /// Fills all first ghosts.
  void fill_pressure_ghosts(Field& pressure) const;
  /// Sets the velocity on the faces of inflow sides.
  void impose_inflow(VectorField& face_velocity) const;
  /// Sets a face field to zero on walls and slip sides, which nothing crosses.
  void close_faces(VectorField& faces) const;
  /// The largest Σ|uᵢ|/Δxᵢ on this rank's walls and inflows.
  [[nodiscard]] double courant_rate() const;

 private:
  void evaluate(int axis, int side, double first, double second, double share);

  const Grid* grid_;
  Sides sides_;
  ObstacleFields obstacles_;
  std::array<std::array<VectorField, 2>, 3> wall_velocity_;  // at the ghosts beyond each side
};

}  // namespace refmap::internal
