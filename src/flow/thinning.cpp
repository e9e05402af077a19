#include "refmap/flow/thinning.hpp"

#include <cmath>

#include "refmap/grid/loops.hpp"

namespace refmap::internal {
namespace {

template <int D>
void find_squared_rates(const Grid& grid, const VectorField& velocity, Field& rates) {
  for_each_cell(
      grid.owned(), grid.layout(),
      [u = pointers(velocity), stride = grid.layout().strides(), inverse_h = grid.domain().inverse_spacing(),
       out = rates.data()](Offset at) {
        const auto slope = [&](int i, int j) {
          return 0.5 * (u[i][at + stride[j]] - u[i][at - stride[j]]) * inverse_h[j];
        };
        double sum = 0;
        for_each_axis<D>([&](int i) { for_each_axis<D>([&](int j) { sum += square(slope(i, j) + slope(j, i)); }); });
        out[at] = 0.5 * sum;
      });
}

/// A cell whose stencil reaches a surface takes the largest rate around it.
template <int D>
void spread_inward(const Grid& grid, const Field& clearance, const Field& covered, const Field& rates, Field& spread) {
  for_each_cell(grid.owned(), grid.layout(),
                [stride = grid.layout().strides(), a = clearance.data(), b = covered.data(), in = rates.data(),
                 out = spread.data()](Offset at) {
                  double most = in[at];
                  for_each_axis<D>([&](int i) { most = larger(most, larger(in[at - stride[i]], in[at + stride[i]])); });
                  const double share = smaller(larger(1 - smaller(a[at], b[at]), 0), 1);
                  out[at] = in[at] + (share * (most - in[at]));
                });
}

}  // namespace

double viscosity_at(const Fluid& fluid, double shear_rate) {
  if (!fluid.thinning) return fluid.viscosity;
  const Thinning& law = *fluid.thinning;
  const double power = std::pow(law.offset + square(law.time * shear_rate), (law.index - 1) / 2);
  return smaller(law.least + (law.scale * power), fluid.viscosity);
}

double thin_fluid(const Grid& grid, const Fluid& fluid, const ObstacleFields& obstacles, const VectorField& velocity,
                  const Field& clearance, Workspace& workspace, Field& viscosity) {
  Scratch scratch = workspace.take(grid.layout(), 2);
  Field* rates = (*scratch).data();
  Field* spread = &(*scratch)[1];
  with_dimension(grid.dim(), [&](auto dim) {
    find_squared_rates<dim>(grid, velocity, *rates);
    constexpr int rounds = 4;  // as deep as the fluid's viscosity reaches into a body
    for (int round = 0; round < rounds; ++round) {
      grid.exchange({rates});
      grid.mirror(*rates);
      spread_inward<dim>(grid, clearance, obstacles.empty() ? clearance : obstacles.distance, *rates, *spread);
      std::swap(rates, spread);
    }
  });
  const double fluidity = max_cells(grid.owned(), grid.layout(), [&](Offset at) {
    return 1 / (viscosity[at] = viscosity_at(fluid, std::sqrt((*rates)[at])));
  });
  grid.exchange({&viscosity}, ghost_width);
  grid.mirror(viscosity);
  return 1 / fluidity;
}

}  // namespace refmap::internal
