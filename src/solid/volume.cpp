#include "refmap/solid/volume.hpp"

#include "refmap/solid/attachment.hpp"
#include "refmap/solid/constants.hpp"
#include "refmap/solid/element.hpp"

namespace refmap::internal {
namespace {

/// The material moves by Δx² ∇(w (J − 1)) times a constant, and ξ changes by ∇ξ times that.
template <int D>
[[REFMAP_FLATTEN]] void add_corrections(const Domain& domain, const Patch& patch, const Box& elements,
                                        const Field& weights, VectorField& correction) {
  const Corners<D> scale = Element<D>::scales(domain);
  const double diffusion = chosen::volume_diffusion * square(domain.min_spacing());
  const auto displacement = pointers(patch.displacement);
  const Strides stride = patch.layout.strides();
  for_each_row(elements, [&](const Cell& first) {
    const Offset begin = patch.layout.offset(first);
    for (Offset at = begin; at < begin + elements.extent(0); ++at) {
      if (weights[at] == 0) continue;
      const Element<D> element(displacement, at, stride, scale);
      const Matrix<D>& a = element.gradient;
      const double det = Deformation<D>(a).map_det;
      const double excess = diffusion * weights[at] * fading<D>(det, a, element.hourglass) * (det - 1) / larger(det, 1);
      for_each_axis<D>([&](int i) {
        Corners<D> modes{};
        for_each_axis<D>([&](int j) { modes[1 << j] = excess * a[i][j] * scale[1 << j]; });
        const Corners<D> shares = walsh<D, true>(modes);
        for_each_corner<D>([&](int corner) { correction[i][at + corner_offset(corner, stride)] -= shares[corner]; });
      });
    }
  });
}

}  // namespace

Scratch find_volume_correction(const Case& setup, const Bodies& bodies, Scratch weights) {
  Scratch correction = bodies.zeros(setup.domain.dim);
  for (const Patch& patch : bodies.patches()) {
    Field& bearing = weights[patch.number][0];
    cut_at_sides(setup.domain, patch, bodies.elements(patch), bearing);
    with_dimension(setup.domain.dim, [&](auto dim) {
      add_corrections<dim>(setup.domain, patch, bodies.elements(patch), bearing, correction[patch.number]);
    });
    fold_at_sides(setup, patch, correction[patch.number]);
  }
  return correction;
}

void correct_volume(Bodies& bodies, const Scratch& correction, const Scratch& velocity, double dt) {
  const Domain& domain = bodies.grid().domain();
  for (Patch& patch : bodies.patches()) {
    with_dimension(domain.dim, [&](auto dim) {
      constexpr int dimension = dim;
      for_each_cell(bodies.reach(patch), patch.layout,
                    [=, stride = patch.layout.strides(), inverse_h = domain.inverse_spacing(),
                     u = pointers(velocity[patch.number]), change = pointers(correction[patch.number]),
                     d = pointers(patch.displacement)](Offset at) {
                      double squares = 0;
                      for_each_axis<dimension>([&](int i) {
                        squares += square(0.5 * dt * (u[i][at] + u[i][at + stride[i]]) * inverse_h[i]);
                      });
                      const double way = std::sqrt(smaller(squares, 1));
                      for_each_axis<dimension>([&](int i) { d[i][at] += way * change[i][at]; });
                    });
    });
  }
}

}  // namespace refmap::internal
