#include "refmap/solid/kept_cells.hpp"

#include <cmath>
#include <numbers>

#include "refmap/grid/loops.hpp"

namespace refmap::internal {
namespace {

/// How deep a cell must lie, in cells. Forces and ξ go by way of the faces, so a cell takes a part of its neighbours
/// with it, along the axis of each component. Where a surface is oblique, that is fluid which ought to slide past, and
/// the body acts too large by |nₓn_y|(|nₓ| + |n_y|) times a constant. The inset is a quarter of a cell at 45°.
template <int D>
double inset_at(const double* phi, Offset at, const Strides& stride) {
  std::array<double, D> n{};
  double norm = 0;
  double depth = 0;
  for_each_axis<D>([&](int a) {
    n[a] = 0.5 * std::abs(phi[at + stride[a]] - phi[at - stride[a]]);
    norm += square(n[a]);
    depth = larger(depth, -smaller(phi[at - (2 * stride[a])], phi[at + (2 * stride[a])]));
  });
  double obliquity = 0;
  for_each_axis<D>([&](int a) {
    const int b = (a + 1) % D;
    obliquity = larger(obliquity, n[a] * n[b] * (n[a] + n[b]));
  });
  norm = larger(norm, 1);
  const double bulk = smaller(larger(2 * (depth - 0.75), 0), 1);  // tips and thin parts have no cell to spare
  return (std::numbers::sqrt2 / 4) * bulk * obliquity / (norm * std::sqrt(norm));
}

/// Beside a side of the domain, the fits have too few cells already.
Box away_from_sides(const Domain& domain, Box cells) {
  constexpr int margin = 2;
  for (int axis = 0; axis < domain.dim; ++axis) {
    if (!domain.periodic[axis]) cells = intersection(cells, cells.with(axis, margin, domain.cells[axis] - margin));
  }
  return cells;
}

void mark_cells(const Box& cells, Patch& patch, auto inset) {
  for_each_cell(cells, patch.layout, [inset, phi = patch.phi.data(), layers = patch.layer.data()](Offset at) {
    layers[at] = phi[at] < -inset(at) ? double{layer::solid} : double{layer::none};
  });
}

}  // namespace

void keep_solid_cells(Bodies& bodies, KeptCells kept) {
  const Domain& domain = bodies.grid().domain();
  for (Patch& patch : bodies.patches()) {
    patch.layer.fill(layer::none);
    mark_cells(patch.inside, patch, [](Offset) { return 0.0; });
    if (kept == KeptCells::all) continue;
    const Box core = intersection(patch.inside, bodies[patch.body].core);
    with_dimension(domain.dim, [&](auto dim) {
      mark_cells(away_from_sides(domain, core), patch,
                 [phi = patch.phi.data(), stride = patch.layout.strides()](Offset at) {
                   return inset_at<decltype(dim)::value>(phi, at, stride);
                 });
    });
  }
  for (Patch& patch : bodies.patches()) {
    for_each_cell(patch.inside, patch.layout, [layers = patch.layer.data(), s = patch.sharpness.data()](Offset at) {
      s[at] *= layers[at] == layer::solid ? 0 : 1;
    });
  }
  bodies.exchange_map(&Patch::sharpness);
}

}  // namespace refmap::internal
