#include "refmap/solid/extrapolation.hpp"

#include <cmath>

#include "refmap/solid/constants.hpp"
#include "refmap/solid/known_cells.hpp"

namespace refmap::internal {
namespace {

template <int D>
void take_fit(const PlaneFit& fit, int number, Patch& patch) {
  const std::array<double, D> plane = plane_fit::fitted<D, D>(fit, patch.displacement.data());
  for_each_axis<D>([&](int i) { patch.displacement[i][fit.cell] = plane[i]; });
  patch.layer[fit.cell] = number;
}

template <int D>
void relax(const PlaneFit& fit, double share, double no_slope, Patch& patch) {
  std::array<double, D> change = plane_fit::fitted<D, D>(fit, patch.displacement.data());
  double rise = 0;
  double slope_squared = square(no_slope);
  for_each_axis<D>([&](int i) {
    change[i] -= patch.displacement[i][fit.cell];
    rise += patch.slope[i][fit.cell] * change[i];
    slope_squared += square(patch.slope[i][fit.cell]);
  });
  const double uphill = rise > 0 ? rise / slope_squared : 0;
  for_each_axis<D>(
      [&](int i) { patch.displacement[i][fit.cell] += share * (change[i] - (uphill * patch.slope[i][fit.cell])); });
}

template <int D>
[[REFMAP_FLATTEN]] void renew(const Domain& domain, const Box& cells, const VectorField& velocity, double dt,
                              double modulus, Patch& patch) {
  const double no_slope = 1e-8 * modulus / domain.min_spacing();  // round-off must not choose which way is up
  const KnownCells<D> solid(patch, patch.layer, layer::solid);
  const KnownCells<D> mapped(patch, patch.layer, layer::outermost);
  std::vector<Offset> old_cells;
  solid.for_each_frontier_cell(cells, [&](Offset at) {
    if (patch.layer[at] != layer::none) return old_cells.push_back(at);
    PlaneFit fit = mapped.stencil_of(at);
    plane_fit::solve<D>(fit);
    take_fit<D>(fit, layer::first, patch);
  });
  for (const Offset at : old_cells) {
    PlaneFit fit = solid.stencil_of(at);
    if (dt == 0 || !plane_fit::solve<D>(fit) || fit.coefficients[0] > chosen::largest_leverage<D>) continue;
    double cells_squared = 0;
    for_each_axis<D>([&](int i) {
      cells_squared +=
          square(0.5 * dt * (velocity[i][at] + velocity[i][at + patch.layout.stride(i)]) / domain.spacing(i));
    });
    relax<D>(fit, -std::expm1(-std::sqrt(cells_squared) / chosen::relaxation_length), no_slope, patch);
  }
  for_each_cell(cells, patch.layout, [&solid, layers = patch.layer.data()](Offset at) {
    const double of_band = solid.is_frontier(at) ? layer::first : layer::none;
    layers[at] = layers[at] == layer::solid ? layer::solid : of_band;
  });
}

template <int D>
[[REFMAP_FLATTEN]] void add_layer(int number, Patch& patch) {
  const KnownCells<D> known(patch, patch.layer, layer::outermost);
  known.for_each_frontier_cell(patch.inside, [&](Offset at) {
    if (PlaneFit fit = known.stencil_of(at); plane_fit::solve<D>(fit)) take_fit<D>(fit, number, patch);
  });
}

}  // namespace

void renew_first_layer(Bodies& bodies, const Scratch& velocity, double dt) {
  const Domain& domain = bodies.grid().domain();
  for (Patch& patch : bodies.patches())
    with_dimension(domain.dim, [&](auto dim) {
      renew<dim>(domain, patch.inside, velocity[patch.number], dt, bodies.solid_of(patch).largest_modulus(), patch);
    });
}

void add_layer(int dim, int number, Patch& patch) {
  with_dimension(dim, [&](auto d) { add_layer<d>(number, patch); });
}

void add_layer(Bodies& bodies, int number) {
  for (Patch& patch : bodies.patches()) add_layer(bodies.grid().dim(), number, patch);
}

}  // namespace refmap::internal
