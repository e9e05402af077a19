#include "refmap/flow/boundary.hpp"

#include <cmath>

#include "refmap/grid/loops.hpp"
#include "refmap/model/sides.hpp"

namespace refmap::internal {

Boundary::Boundary(const Grid& grid, Sides sides, std::span<const Obstacle> obstacles)
    : grid_(&grid), sides_(std::move(sides)), obstacles_(grid, obstacles) {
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
  // The later side holds up to a corner: a wall over an inflow, and one that is free of shear over both.
  for (const SideType type : {SideType::inflow, SideType::wall, SideType::outflow, SideType::slip}) {
    const bool free = type == SideType::slip || type == SideType::outflow;
    for (int axis = 0; axis < grid_->dim(); ++axis) {
      for (int side = 0; side < 2; ++side) {
        if (sides_[axis][side].type != type) continue;
        for (int i = 0; i < grid_->dim(); ++i) {
          grid_->reflect(velocity[i], axis, side, free && (i != axis || type == SideType::outflow) ? 1 : -1);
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

/// Through a pressure side it comes along the normal, as fast as it goes on: so a developed flow loses nothing. The
/// first cell's own velocity would feed itself.
double Boundary::entering_velocity(int axis, int side, Cell cell, int component, const Field& velocity,
                                   Offset inner) const {
  cell[axis] = side == 0 ? -1 : grid_->domain().cells[axis];
  const Side& open = sides_[axis][side];
  if (open.type == SideType::inflow) return (2 * wall_velocity_[axis][side][component](cell)) - velocity[inner];
  if (open.openings.empty()) return 0;
  const Offset inward = (side == 0 ? 1 : -1) * grid_->layout().stride(axis);
  return (component == axis ? 2 * velocity[inner + inward] : 0) - velocity[inner];
}

/// What leaves carries its own velocity. What comes back through an outflow carries half of it, which brings in no
/// energy (Braack & Mucha, J. Comput. Math. 32, 2014).
void Boundary::fill_carried_ghosts(const VectorField& face_velocity, double fluid_density, VectorField& velocity,
                                   Field& density) const {
  for_each_side(grid_->dim(), [&](int axis, int side) {
    if (!is_open(sides_[axis][side]) || !grid_->touches(axis, side)) return;
    const Offset inward = (side == 0 ? 1 : -1) * grid_->layout().stride(axis);
    const int index = side == 0 ? -1 : grid_->domain().cells[axis];
    for_each_index(grid_->owned().with(axis, index, index + 1), [&](const Cell& ghost) {
      const Offset at = grid_->layout().offset(ghost);
      const bool enters = side == 0 ? face_velocity[axis][at + inward] > 0 : face_velocity[axis][at] < 0;
      for (int i = 0; i < grid_->dim(); ++i) {
        const double inner = velocity[i][at + inward];
        velocity[i][at] = enters ? entering_velocity(axis, side, ghost, i, velocity[i], at + inward) : inner;
      }
      if (!density.empty()) density[at] = density[at - inward] = enters ? fluid_density : density[at + inward];
    });
  });
}

void Boundary::fill_pressure_ghosts(Field& pressure) const {
  grid_->exchange({&pressure});
  for_each_side(grid_->dim(), [&](int axis, int side) {
    const SideType type = sides_[axis][side].type;
    grid_->reflect(pressure, axis, side, type == SideType::outflow ? -1 : 1);
    if (type != SideType::inflow) return;
    // The gradient runs on, so that the first cells feel all of it.
    const Offset inward = (side == 0 ? 1 : -1) * grid_->layout().stride(axis);
    for_each_cell(grid_->ghosts_beyond(axis, side), grid_->layout(),
                  [=, p = pressure.data(), open = obstacles_.apertures[axis].data()](Offset at) {
                    const double share = open != nullptr ? open[at + (side == 0 ? 2 * inward : inward)] : 1;
                    p[at] += share * (p[at + inward] - p[at + (2 * inward)]);
                  });
  });
}

void Boundary::impose_inflow(VectorField& face_velocity) const {
  for_each_side(grid_->dim(), [&](int axis, int side) {
    if (sides_[axis][side].type != SideType::inflow || !grid_->touches(axis, side)) return;
    const Field& inflow = wall_velocity_[axis][side][axis];
    const int ghost = inflow.layout().box().lo[axis];
    for_each_cell(grid_->owned().with(axis, ghost, ghost + 1), grid_->layout(), inflow.layout(),
                  [to_face = side == 0 ? grid_->layout().stride(axis) : 0, face = face_velocity[axis].data(),
                   u = inflow.data()](Offset at, Offset on) { face[at + to_face] = u[on]; });
  });
}

void Boundary::close_faces(VectorField& faces) const {
  for (int axis = 0; axis < grid_->dim(); ++axis) {
    for (int side = 0; side < 2; ++side) {
      const int face = side * grid_->domain().cells[axis];
      if (grid_->touches(axis, side) && !is_open(sides_[axis][side]))
        fill_cells(grid_->owned().with(axis, face, face + 1), faces[axis], 0);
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
