#include "refmap/solid/kink_viscosity.hpp"

#include <cmath>
#include <cstdlib>
#include <vector>

#include "refmap/grid/loops.hpp"
#include "refmap/parallel/communicator.hpp"

namespace refmap::internal {
namespace {

/// A kernel that gives the ν that a cell of the patch asks for.
auto viscosity_of(const Bodies& bodies, const Patch& patch) {
  const Solid& solid = bodies.solid_of(patch);
  constexpr double strength = 4;  // with a quarter of it, a sheared crack gains energy
  return [full = strength * std::sqrt(solid.shear_modulus / solid.density) * bodies.grid().domain().min_spacing(),
          phi = patch.phi.data(),
          smoothness = patch.smoothness().data()](Offset at) { return phi[at] < 1 ? full * (1 - smoothness[at]) : 0; };
}

double largest_viscosity(const Bodies& bodies) {
  double largest = 0;
  for (const Patch& patch : bodies.patches())
    largest = larger(largest, max_cells(bodies.reach(patch), patch.layout, viscosity_of(bodies, patch)));
  return global_max(bodies.grid().comm(), largest);
}

/// Gives each cell the largest ν asked for within two cells. It is zero in obstacles and beyond the sides.
void spread_viscosity(const Bodies& bodies, const ObstacleFields& obstacles, Field& asked, Field& viscosity) {
  constexpr int width = 2;
  const Grid& grid = bodies.grid();
  asked.fill(0);
  viscosity.fill(0);
  for (const Patch& patch : bodies.patches()) {
    for_each_cell(bodies.reach(patch), patch.layout, patch.on_grid,
                  [value = viscosity_of(bodies, patch), out = asked.data()](Offset at, Offset to) {
                    out[to] = larger(out[to], value(at));
                  });
  }
  grid.exchange({&asked}, width);
  for_each_index(grid.owned().grown(width, grid.dim()), [&](const Cell& cell) {
    if (asked(cell) == 0) return;
    const Box around = Box{cell, cell + Cell{1, 1, 1}}.grown(width, grid.dim());
    for_each_index(intersection(grid.owned(), around), [&](const Cell& near) {
      if (obstacles.empty() || obstacles.distance(near) >= 0) viscosity(near) = larger(viscosity(near), asked(cell));
    });
  });
  grid.exchange({&viscosity});
}

/// Joins a cell to the one `step` from it.
struct Dashpot {
  Cell step;
  Vector direction;
  double weight;
};

/// To the neighbours across faces and edges. On cubic cells, these weights give the same viscosity in all directions.
std::vector<Dashpot> dashpots_of(const Domain& domain) {
  std::vector<Dashpot> dashpots;
  for_each_index(Box{{0, 0, 0}, {1, 1, 1}}.grown(1, domain.dim), [&](const Cell& step) {
    const int axes = std::abs(step[0]) + std::abs(step[1]) + std::abs(step[2]);
    if (axes != 1 && axes != 2) return;
    Vector line{};
    for (int i = 0; i < domain.dim; ++i) line[i] = step[i] * domain.spacing(i);
    const double length = std::hypot(line[0], line[1], line[2]);
    for (double& part : line) part /= length;
    dashpots.push_back({step, line, (axes == 1 ? 4 - domain.dim : 1) / square(domain.min_spacing())});
  });
  return dashpots;
}

Vector acceleration_of(const Cell& cell, int dim, std::span<const Dashpot> dashpots, const Field& viscosity,
                       const Property& density, const VectorField& velocity) {
  Vector acceleration{};
  for (const auto& [step, direction, weight] : dashpots) {
    const Cell other = cell + step;
    if (viscosity(other) == 0) continue;
    double parting = 0;
    for (int i = 0; i < dim; ++i) parting += direction[i] * (velocity[i](other) - velocity[i](cell));
    // The lighter of the two sets the force, so a jump of density needs no more sweeps.
    const double pull =
        weight * smaller(viscosity(cell), viscosity(other)) * parting * smaller(density(other) / density(cell), 1);
    for (int i = 0; i < dim; ++i) acceleration[i] += pull * direction[i];
  }
  return acceleration;
}

}  // namespace

double damp_kinks(const Bodies& bodies, const ObstacleFields& obstacles, const Property& density, double dt,
                  VectorField& velocity, VectorField& scratch) {
  if (bodies.size() == 0) return 0;
  const Grid& grid = bodies.grid();
  const Domain& domain = grid.domain();
  // No mode decays faster than 12ν/Δx² on cubic cells, or 20ν/Δx² on any. So each sweep of forward Euler takes energy.
  const int sweeps = static_cast<int>(std::ceil(12 * largest_viscosity(bodies) * dt / square(domain.min_spacing())));
  if (sweeps == 0) return 0;

  Field& viscosity = scratch[0];
  spread_viscosity(bodies, obstacles, scratch[1], viscosity);
  std::vector<Cell> cells;
  for_each_index(grid.owned(), [&](const Cell& cell) {
    if (viscosity(cell) > 0) cells.push_back(cell);
  });
  const std::vector<Dashpot> dashpots = dashpots_of(domain);
  std::vector<Vector> accelerations(cells.size());
  double taken = 0;
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    grid.exchange(velocity);
    for (std::size_t n = 0; n < cells.size(); ++n)
      accelerations[n] = acceleration_of(cells[n], domain.dim, dashpots, viscosity, density, velocity);
    for (std::size_t n = 0; n < cells.size(); ++n) {
      for (int i = 0; i < domain.dim; ++i) {
        double& u = velocity[i](cells[n]);
        const double change = accelerations[n][i] * dt / sweeps;
        taken -= density(cells[n]) * change * (u + (change / 2));
        u += change;
      }
    }
  }
  return taken * domain.cell_volume();
}

}  // namespace refmap::internal
