#include "refmap/flow/boundary.hpp"

#include <cmath>

#include "refmap/grid/loops.hpp"

namespace refmap::internal {

Boundary::Boundary(const Grid& grid, Sides sides) : grid_(&grid), sides_(std::move(sides)) {
  for (int axis = 0; axis < grid.dim(); ++axis) {
    for (int side = 0; side < 2; ++side) {
      wall_velocity_[axis][side] = make_vector_field(Layout(grid.ghosts_beyond(axis, side)), grid.dim());
      evaluate(axis, side, 0, 0, 0);
    }
  }
}

void Boundary::set_time(double time) { set_time_along(time, time, 0); }

void Boundary::set_time_along(double first, double second, double share) {
  for (int axis = 0; axis < grid_->dim(); ++axis) {
    for (int side = 0; side < 2; ++side) {
      if (depends_on_time(sides_[axis][side].velocity)) evaluate(axis, side, first, second, share);
    }
  }
}

void Boundary::evaluate(int axis, int side, double first, double second, double share) {
  const Domain& domain = grid_->domain();
  for_each_index(grid_->ghosts_beyond(axis, side), [&](const Cell& ghost) {
    Cell nearest = ghost;  // a formula need not hold outside the domain
    for (int a = 0; a < domain.dim; ++a) {
      nearest[a] = domain.periodic[a] ? wrap(ghost[a], domain.cells[a]) : std::clamp(ghost[a], 0, domain.cells[a] - 1);
    }
    Vector x = domain.center(nearest);
    x[axis] = side == 0 ? domain.lower[axis] : domain.upper[axis];
    for (int i = 0; i < domain.dim; ++i) {
      const Expression& velocity = sides_[axis][side].velocity[i];
      const double start = velocity(x, first);
      wall_velocity_[axis][side][i](ghost) = share == 0 ? start : std::lerp(start, velocity(x, second), share);
    }
  });
}

void Boundary::fill_ghosts(VectorField& velocity) const {
  grid_->exchange(velocity);
  // Slip sides come last, so that they are free of shear up to their corners.
  for (const bool slip : {false, true}) {
    for (int axis = 0; axis < grid_->dim(); ++axis) {
      for (int side = 0; side < 2; ++side) {
        if ((sides_[axis][side].type == SideType::slip) != slip) continue;
        for (int i = 0; i < grid_->dim(); ++i) {
          grid_->reflect(velocity[i], axis, side, slip && i != axis ? 1 : -1);
          const Field& wall = wall_velocity_[axis][side][i];
          if (sides_[axis][side].velocity[i].is_zero()) continue;
          for_each_cell(
              wall.layout().box(), grid_->layout(), wall.layout(),
              [u = velocity[i].data(), u_wall = wall.data()](Offset at, Offset on) { u[at] += 2 * u_wall[on]; });
        }
      }
    }
  }
}

void Boundary::close_faces(VectorField& faces) const {
  for (int axis = 0; axis < grid_->dim(); ++axis) {
    for (int side = 0; side < 2; ++side) {
      const int face = side * grid_->domain().cells[axis];
      if (grid_->touches(axis, side)) fill_cells(grid_->owned().with(axis, face, face + 1), faces[axis], 0);
    }
  }
}

double Boundary::courant_rate() const {
  const Vector inverse_spacing = grid_->domain().inverse_spacing();
  double most = 0;
  for (int axis = 0; axis < grid_->dim(); ++axis) {
    for (int side = 0; side < 2; ++side) {
      if (is_zero(sides_[axis][side].velocity)) continue;
      const VectorField& wall = wall_velocity_[axis][side];
      most = std::max(most, max_cells(wall[0].layout().box(), wall[0].layout(), [&](Offset at) {
                        double rate = 0;
                        for (int i = 0; i < grid_->dim(); ++i) rate += std::abs(wall[i][at]) * inverse_spacing[i];
                        return rate;
                      }));
    }
  }
  return most;
}

}  // namespace refmap::internal
