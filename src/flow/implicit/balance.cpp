#include "refmap/flow/implicit/balance.hpp"

#include "refmap/model/sides.hpp"

namespace refmap::internal {
namespace {

/// Sums over a block's points that stand on the faces along `axes`. Those on a side count by half.
double sum_with_half_sides(const Grid& grid, const Box& block, std::span<const int> axes, const auto& value) {
  if (axes.empty()) return sum_cells(block, grid.layout(), value);
  const int axis = axes[0];
  double sum = sum_with_half_sides(grid, block, axes.subspan(1), value);
  for (int side = 0; side < 2; ++side) {
    const int index = side * grid.domain().cells[axis];
    if (grid.touches(axis, side))
      sum += (side - 0.5) * sum_with_half_sides(grid, block.with(axis, index, index + 1), axes.subspan(1), value);
  }
  return sum;
}

double viscosity_on_face(const StaggeredStress<double>& stress, int i, Offset at) {
  return 0.5 * (stress.normal[i][at - stress.stride(i)] + stress.normal[i][at]);
}

}  // namespace

void add_resisted(const StaggeredFaces& faces, const Resistance& resistance, const VectorField& velocity,
                  VectorField& force) {
  const Grid& grid = faces.grid();
  const StaggeredStress<double> stress = stress_of(resistance, velocity, grid.domain().inverse_spacing());
  with_dimension(grid.dim(), [&](auto dim) {
    constexpr int dimension = dim;
    for_each_axis<dimension>([&](auto i) {
      for_each_cell(faces.unknown(i), grid.layout(),
                    [=, mass = resistance.mass[i].data(), f = force[i].data()](Offset at) {
                      f[at] += (mass[at] * stress.velocity[i][at]) - stress.template force<dimension>(i, at);
                    });
    });
  });
  for (const Kink& kink : resistance.kinks) {
    spread_drag(kink, grid.layout(), velocity[kink.component].data(),
                [&](const Cell& face, double drag) { force[kink.component](face) -= drag; });
  }
}

double dissipated_power(const StaggeredFaces& faces, const Resistance& resistance, const VectorField& velocity) {
  const Grid& grid = faces.grid();
  const StaggeredStress<double> stress = stress_of(resistance, velocity, grid.domain().inverse_spacing());
  double power = 0;
  for_each_pair(grid.dim(), [&](int i, int j) {
    const auto product = [=](Offset at) { return stress.stress(i, j, at) * stress.rate(i, j, at); };
    power += i == j ? 0.5 * sum_cells(grid.owned(), grid.layout(), product)
                    : sum_with_half_sides(grid, grid.owned(), std::array{i, j}, product);
    if (i != j || faces.obstacle_drag()[i].empty()) return;
    power += sum_cells(faces.unknown(i), grid.layout(), [=, drag = faces.obstacle_drag()[i].data()](Offset at) {
      return viscosity_on_face(stress, i, at) * larger(drag[at], 0) * square(stress.velocity[i][at]);
    });
  });
  for (const Kink& kink : resistance.kinks) {
    const Field& u = velocity[kink.component];
    if (grid.owned().contains(kink.middle))
      spread_drag(kink, grid.layout(), u.data(), [&](const Cell& face, double force) { power -= force * u(face); });
  }
  return power * grid.domain().cell_volume();
}

double power_of_sides(const StaggeredFaces& faces, const Resistance& resistance, const VectorField& velocity) {
  const Grid& grid = faces.grid();
  const StaggeredStress<double> stress = stress_of(resistance, velocity, grid.domain().inverse_spacing());
  double power = 0;
  for_each_side(grid.dim(), [&](int axis, int side) {
    if (!grid.touches(axis, side)) return;
    const int index = side * grid.domain().cells[axis];
    const Box on_side = grid.owned().with(axis, index, index + 1);
    const Offset s = stress.stride(axis);
    const double area = ((2 * side) - 1) * grid.domain().cell_volume() / grid.domain().spacing(axis);
    for (int i = 0; i < grid.dim(); ++i) {
      const double* u = stress.velocity[i];
      if (i != axis) {
        power += area * sum_with_half_sides(grid, on_side, std::array{i}, [=](Offset at) {
                   return stress.stress(i, axis, at) * 0.5 * (u[at - s] + u[at]);
                 });
      } else if (faces.boundary().sides()[axis][side].type == SideType::inflow) {
        power += area * sum_cells(on_side, grid.layout(),
                                  [=](Offset at) { return stress.stress(i, i, at - (side * s)) * u[at]; });
      }
    }
  });
  return power;
}

void for_each_obstacle_force(const StaggeredFaces& faces, const Resistance& resistance, const VectorField& velocity,
                             const Field& pressure, const VectorField& of_bodies, const VectorField& external,
                             const std::function<void(const Cell&, int, double)>& take) {
  const Grid& grid = faces.grid();
  const StaggeredStress<double> stress = stress_of(resistance, velocity, grid.domain().inverse_spacing());
  // A drag balances what reaches its face. A stiff one would magnify any error of U, and that other side is the surer.
  const double stiffest = 8 / square(grid.domain().min_spacing());
  for (int i = 0; i < grid.dim(); ++i) {
    for_each_index(faces.unknown(i), [&](const Cell& face) {
      const Offset at = grid.layout().offset(face);
      const double drag = faces.obstacle_drag()[i][at];
      if (drag == 0) return;
      if (drag > 0 && drag < stiffest) return take(face, i, viscosity_on_face(stress, i, at) * drag * velocity[i][at]);
      const double viscous = grid.dim() == 2 ? stress.force<2>(i, at) : stress.force<3>(i, at);
      const double gradient = (pressure[at] - pressure[at - stress.stride(i)]) * stress.inverse_h[i];
      take(face, i, viscous - gradient + of_bodies[i][at] + (drag > 0 ? external[i][at] : 0));
    });
  }
}

}  // namespace refmap::internal
