#include "refmap/solid/sharp_features.hpp"

#include <algorithm>
#include <cmath>

#include "refmap/grid/loops.hpp"
#include "refmap/grid/partition.hpp"
#include "refmap/solid/map_trust.hpp"

namespace refmap::internal {
namespace {

/// In cells. A notch or a gap bends φ only along its middle, but no plane fits anywhere around it.
constexpr int spread_width = 2;
static_assert(spread_width <= ghost_width);

/// Rises from zero at `radius` to one at two thirds of it.
double ramp(double curvature, double radius) { return smaller(larger(2 * ((curvature * radius) - 1), 0), 1); }

/// From the least and the largest eigenvalue of ∇∇φ. A distance has at most two that are not zero.
template <int D>
double bend_at(const double* phi, Offset at, const Strides& stride) {
  // Where φ is cut off, as it is beyond a wall, its bend says nothing of the surface.
  const auto unless_cut_off = [](double largest, double bend) { return largest < 0.99 * distance_limit ? bend : 0; };
  double trace = 0;
  double squares = 0;
  for_each_axis<D>([&](int a) {
    const Offset s = stride[a];
    const double low = phi[at - (2 * s)];
    const double high = phi[at + (2 * s)];
    const double bend = unless_cut_off(larger(low, high), 0.25 * ((low + high) - (2 * phi[at])));
    trace += bend;
    squares += square(bend);
    for_each_axis<D>([&](int b) {
      if (b >= a) return;
      const Offset t = stride[b];
      const std::array corner{phi[at - s - t], phi[at + s + t], phi[at - s + t], phi[at + s - t]};
      const double largest = larger(larger(corner[0], corner[1]), larger(corner[2], corner[3]));
      squares += 2 * square(unless_cut_off(largest, 0.25 * ((corner[0] + corner[1]) - (corner[2] + corner[3]))));
    });
  });
  const double split = std::sqrt(larger((2 * squares) - square(trace), 0));
  // A convex surface counts only at a tip about one cell thick: an ordinary corner would lose energy for nothing.
  constexpr double concave_radius = 6;
  constexpr double convex_radius = 1.2;
  return larger(ramp(0.5 * (split - trace), concave_radius), ramp(0.5 * (split + trace), convex_radius));
}

/// Leaves in `level` the bends of the cells outside the body, and the kinks and swelling of those in or beside it.
void measure_bends(const Domain& domain, Patch& patch) {
  patch.level.fill(0);
  with_dimension(domain.dim, [&](auto d) {
    for_each_cell(patch.inside, patch.layout,
                  [gradient = MapGradient<d>(patch, domain.inverse_spacing()),
                   smoothness = smoothness_of<d>(patch, domain.inverse_spacing()), phi = patch.phi.data(),
                   stride = patch.layout.strides(), bend = patch.level.data()](Offset at) {
                    const double value = bend_at<decltype(d)::value>(phi, at, stride);
                    const double flaw = larger(1 - smoothness(at), swelling(gradient.at_center(at).map_det));
                    bend[at] = larger(phi[at] > 0 ? value : 0, phi[at] < 1 ? flaw : 0);
                  });
  });
}

void spread_bends(int dim, Patch& patch) {
  patch.sharpness.fill(0);
  if (patch.inside.empty()) return;
  const Box sources = patch.inside.grown(spread_width, dim);
  for_each_row(sources, [&](Cell cell) {
    for (Offset at = patch.layout.offset(cell); cell[0] < sources.hi[0]; ++cell[0], ++at) {
      if (patch.level[at] == 0) continue;
      const Box around = Box{cell, cell + Cell{1, 1, 1}}.grown(spread_width, dim);
      for_each_index(intersection(patch.inside, around), [&](const Cell& near) {
        patch.sharpness(near) = std::max(patch.sharpness(near), patch.level[at]);
      });
    }
  });
}

}  // namespace

void mark_sharp_features(Bodies& bodies) {
  const int dim = bodies.grid().dim();
  for (Patch& patch : bodies.patches()) measure_bends(bodies.grid().domain(), patch);
  bodies.exchange(1, [](Patch& patch, int) -> Field& { return patch.level; });
  for (Patch& patch : bodies.patches()) spread_bends(dim, patch);
}

}  // namespace refmap::internal
