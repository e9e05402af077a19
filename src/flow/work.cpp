#include "refmap/flow/work.hpp"

#include "refmap/grid/loops.hpp"
#include "refmap/model/sides.hpp"

namespace refmap::internal {
namespace {

/// Sums `flux(cell inside, its offset, the offset of the ghost beyond)` times the area of each face of a side.
double integrate_side(const Grid& grid, int axis, int side, const auto& flux) {
  if (!grid.touches(axis, side)) return 0;
  const Domain& domain = grid.domain();
  const int index = side * (domain.cells[axis] - 1);
  const Offset out = (side == 0 ? -1 : 1) * grid.layout().stride(axis);
  double sum = 0;
  for_each_index(grid.owned().with(axis, index, index + 1), [&](const Cell& cell) {
    const Offset at = grid.layout().offset(cell);
    sum += flux(cell, at, at + out);
  });
  return sum * domain.cell_volume() / domain.spacing(axis);
}

}  // namespace

double viscous_power_of_sides(const Grid& grid, const Boundary& boundary, const Property& viscosity,
                              const VectorField& velocity) {
  const Vector inverse_h = grid.domain().inverse_spacing();
  double power = 0;
  for_each_side(grid.dim(), [&](int axis, int side) {
    const Side& wall = boundary.sides()[axis][side];
    if (!is_open(wall) && is_zero(wall.velocity)) return;
    const double outward = side == 0 ? -1 : 1;
    const Field& normal = velocity[axis];
    power += integrate_side(grid, axis, side, [&](const Cell& cell, Offset at, Offset ghost) {
      double sum = 0;
      for (int i = 0; i < grid.dim(); ++i) {
        const Offset t = grid.layout().stride(i);
        const double across = (velocity[i][ghost] - velocity[i][at]) * inverse_h[axis];
        const double along = (normal[at + t] - normal[at - t]) + (normal[ghost + t] - normal[ghost - t]);
        sum += (across + (i == axis ? across : 0.25 * outward * along * inverse_h[i])) *
               (velocity[i][ghost] + velocity[i][at]);
      }
      return 0.5 * viscosity(cell) * sum;
    });
  });
  return power;
}

double power_through_open_sides(const Grid& grid, const Boundary& boundary, const Property& density,
                                const Vector& gravity, const FlowState& flow, const VectorField& earlier) {
  const Domain& domain = grid.domain();
  double power = 0;
  for_each_side(grid.dim(), [&](int axis, int side) {
    const Side& opening = boundary.sides()[axis][side];
    if (!is_open(opening)) return;
    power += integrate_side(grid, axis, side, [&](const Cell& cell, Offset at, Offset ghost) {
      const Offset face = std::max(at, ghost);
      const double inflow = (side == 0 ? 0.5 : -0.5) * (flow.face_velocity[axis][face] + earlier[axis][face]);
      const double rho = inflow > 0 ? density.uniform : density(cell);
      double energy = 0.5 * (flow.pressure[at] + flow.pressure[ghost]);
      for (int i = 0; i < domain.dim; ++i) {
        const double inner = flow.velocity[i][at];
        energy += 0.5 * rho * inner *
                  (inflow > 0 ? boundary.entering_velocity(axis, side, cell, i, flow.velocity[i], at) : inner);
        energy -= (rho - density.uniform) * gravity[i] * (cell[i] + 0.5) * domain.spacing(i);
      }
      return inflow * energy;
    });
  });
  return power;
}

ForcePower power_of_force(const Grid& grid, const VectorField& force, const FlowState& flow,
                          const VectorField& earlier) {
  ForcePower result;
  for (int axis = 0; axis < grid.dim(); ++axis) {
    const auto [power, squares] = sum_cells(
        grid.owned(), grid.layout(),
        [s = grid.layout().stride(axis), f = force[axis].data(), u = flow.face_velocity[axis].data(),
         old = earlier[axis].data()](Offset at) {
          return std::array{(f[at] * (u[at] + old[at])) + (f[at + s] * (u[at + s] + old[at + s])), square(f[at])};
        });
    result.power += 0.25 * power * grid.domain().cell_volume();
    result.squares += squares * grid.domain().cell_volume();
  }
  return result;
}

std::array<double, 2> squares_of_faces(const Grid& grid, const FlowState& flow) {
  std::array<double, 2> sums{};
  for (int axis = 0; axis < grid.dim(); ++axis) {
    const auto [size, change] =
        sum_cells(grid.owned(), grid.layout(),
                  [u = flow.face_velocity[axis].data(), old = flow.old_face_velocity[axis].data()](Offset at) {
                    return std::array{square(u[at]), square(u[at] - old[at])};
                  });
    sums = {sums[0] + (size * grid.domain().cell_volume()), sums[1] + (change * grid.domain().cell_volume())};
  }
  return sums;
}

double power_of_acceleration(const Grid& grid, const Property& density, const VectorField& acceleration,
                             const VectorField& velocity) {
  double sum = 0;
  for (int axis = 0; axis < grid.dim(); ++axis) {
    sum += with_values(density, [&](auto rho) {
      return sum_cells(grid.owned(), grid.layout(),
                       [rho, a = acceleration[axis].data(), u = velocity[axis].data()](Offset at) {
                         return rho[at] * a[at] * u[at];
                       });
    });
  }
  return sum * grid.domain().cell_volume();
}

double kinetic_energy(const Grid& grid, const Property& density, const VectorField& velocity) {
  return 0.5 * power_of_acceleration(grid, density, velocity, velocity);
}

}  // namespace refmap::internal
