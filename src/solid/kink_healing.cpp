#include "refmap/solid/kink_healing.hpp"

#include <algorithm>
#include <cmath>

#include "refmap/solid/kinks.hpp"
#include "refmap/solid/sharp_features.hpp"
#include "refmap/solid/strain_guard.hpp"

namespace refmap::internal {
namespace {

template <int D>
void diffuse(const Domain& domain, const Patch& patch, const Box& cells, double rate, VectorField& advected) {
  const auto smoothness = smoothness_of<D>(patch, domain.inverse_spacing());
  const Strides stride = patch.layout.strides();
  for_each_sharp_cell(patch, cells, [&](const Cell&, Offset at) {
    if (patch.phi[at] >= 1) return;
    double least = smoothness(at);
    for (int axis = 0; axis < D; ++axis)
      least = std::min({least, smoothness(at - stride[axis]), smoothness(at + stride[axis])});
    if (least == 1) return;
    std::array<double, D> from_solid{};
    std::array<double, D> from_band{};
    for (int axis = 0; axis < D; ++axis) {
      const Offset s = stride[axis];
      const double last_layer = larger(patch.layer[at - s], patch.layer[at + s]);
      if (last_layer > layer::outermost) continue;
      std::array<double, D>& change = last_layer == layer::solid ? from_solid : from_band;
      for (int i = 0; i < D; ++i) {
        const Field& d = patch.displacement[i];
        change[i] += rate * (1 - least) * ((d[at - s] + d[at + s]) - (2 * d[at]));
      }
    }
    // A knot can form around a few band cells. But the band may also hold the far side of a crack that slides.
    if (adds_strain<D>(patch, patch.displacement, domain.spacing(), at, from_band)) from_band = {};
    for (int i = 0; i < D; ++i) advected[i][at] += from_solid[i] + from_band[i];
  });
}

}  // namespace

void heal_kinks(const Domain& domain, const Solid& solid, const Box& cells, double dt, const Patch& patch,
                VectorField& advected) {
  if (cells.empty()) return;
  const double courant = dt * std::sqrt(solid.shear_modulus / solid.density) / domain.min_spacing();
  const double rate = std::min(0.5 * courant, 0.25 / domain.dim);  // at which the shortest wave goes in one step
  with_dimension(domain.dim, [&](auto dim) { diffuse<dim>(domain, patch, cells, rate, advected); });
}

}  // namespace refmap::internal
