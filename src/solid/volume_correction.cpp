#include "refmap/solid/volume_correction.hpp"

#include <cmath>

#include "refmap/grid/loops.hpp"
#include "refmap/solid/deformation.hpp"
#include "refmap/solid/kinks.hpp"
#include "refmap/solid/sharp_features.hpp"
#include "refmap/solid/strain_guard.hpp"

namespace refmap::internal {
namespace {

/// e at the low vertex of each cell, times the share of the vertex's cells that are solid.
template <int D>
void find_volume_error(const Domain& domain, const Patch& patch, const Box& cells, Field& error) {
  for_each_cell(Box{cells.lo, cells.hi + Cell{1, 1, D - 2}}, patch.layout,
                [gradient = MapGradient<D>(patch, domain.inverse_spacing()), stride = patch.layout.strides(),
                 phi = patch.phi.data(), e = error.data()](Offset at) {
                  double solid_cells = 0;
                  const double weight = vertex_stencil<D>(at, stride)(0, [&](Offset low, Offset high) {
                    solid_cells += (phi[low] < 0 ? 0.5 : 0) + (phi[high] < 0 ? 0.5 : 0);
                  });
                  const double det = gradient.at_vertex(at).map_det;
                  e[at] = weight * solid_cells * (det - 1) / larger(std::abs(det), 1);
                });
}

template <int D>
void diffuse(const Domain& domain, const Patch& patch, const Box& cells, const Field& error, double kappa_dt,
             VectorField& advected) {
  const auto change_at = [=, stride = patch.layout.strides(), inverse_h = domain.inverse_spacing(),
                          phi = patch.phi.data(), layers = patch.layer.data(), e = error.data(),
                          d = pointers(patch.displacement)](Offset at) {
    const Offset high_vertex = at + stride[0] + stride[1] + (D == 3 ? stride[2] : 0);
    std::array<double, D> change{};
    for_each_axis<D>([&](int axis) {
      const Offset s = stride[axis];
      double rise = 0;
      const double weight =
          vertex_stencil<D>(high_vertex, stride)(axis, [&](Offset low, Offset high) { rise += e[high] - e[low]; });
      const double shift = phi[at] < 0 ? kappa_dt * weight * rise * inverse_h[axis] : 0;
      const double known = larger(layers[at - s], layers[at + s]) < layer::none ? 0.5 : 0;
      for_each_axis<D>([&](int i) { change[i] += shift * known * (d[i][at + s] - d[i][at - s]) * inverse_h[axis]; });
      change[axis] += shift;
    });
    return change;
  };
  for_each_cell(cells, patch.layout,
                [change_at, sharpness = patch.sharpness.data(), out = pointers(advected)](Offset at) {
                  const std::array<double, D> change = change_at(at);
                  const double smooth = sharpness[at] == 0 ? 1 : 0;
                  for_each_axis<D>([&](int i) { out[i][at] += smooth * change[i]; });
                });
  const auto smoothness = smoothness_of<D>(patch, domain.inverse_spacing());
  for_each_sharp_cell(patch, cells, [&](const Cell&, Offset at) {
    if (patch.phi[at] >= 0 || smoothness(at) < 1) return;
    const std::array<double, D> change = change_at(at);
    if (adds_strain<D>(patch, patch.displacement, domain.spacing(), at, change)) return;
    for_each_axis<D>([&](int i) { advected[i][at] += change[i]; });
  });
}

}  // namespace

void correct_volume(const Domain& domain, const Solid& solid, const Box& cells, double dt, Patch& patch,
                    VectorField& advected) {
  if (cells.empty()) return;
  const double h = domain.min_spacing();
  const double kappa_dt = 0.25 * h * std::min(dt * std::sqrt(solid.shear_modulus / solid.density), h);
  Field& error = patch.level;  // which is rebuilt after advection
  with_dimension(domain.dim, [&](auto dim) {
    find_volume_error<dim>(domain, patch, cells, error);
    diffuse<dim>(domain, patch, cells, error, kappa_dt, advected);
  });
}

}  // namespace refmap::internal
