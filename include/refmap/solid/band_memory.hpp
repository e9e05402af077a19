// How a band cell goes over from the ξ that it had to its new fit.
#pragma once

#include "refmap/solid/plane_fit.hpp"
#include "refmap/solid/strain_guard.hpp"

namespace refmap::internal {

/// The ξ − x of a fit's cell: its `plane`, and a part of its departure from that. Along a smooth surface it is the
/// share `kept` of what the earlier ξ had beyond the same fit. At a sharp feature it is kept² of what the advected ξ
/// has, up to half a cell. Where such a pull toward the plane would add strain, it is all of that, up to one cell.
/// A swollen map may depart by one cell too.
template <int D>
[[nodiscard]] std::array<double, D> with_memory(const Patch& patch, const Vector& spacing, const PlaneFit& fit,
                                                std::array<double, D> plane, double kept) {
  const VectorField& earlier = patch.earlier_displacement();
  const double sharpness = patch.sharpness[fit.cell];
  std::array<double, D> sharp{};
  if (sharpness > 0) {
    std::array<double, D> pull{};
    double cells_squared = 0;
    for_each_axis<D>([&](int i) {
      sharp[i] = patch.displacement[i][fit.cell] - plane[i];
      pull[i] = (square(kept) - 1) * sharp[i];
      cells_squared += square(sharp[i] / spacing[i]);
    });
    constexpr double jump = 4;  // in cells. A seam has then passed, and the advected ξ is the other side's
    if (cells_squared > square(jump)) return plane;
    if (!adds_strain<D>(patch, earlier, spacing, fit.cell, pull)) for_each_axis<D>([&](int i) { sharp[i] += pull[i]; });
    // Unchecked, the band of a narrow gap drifts far from both of its sides, and its strain drives a jet.
    if (const double cells = std::sqrt(cells_squared); cells > 0.5) {
      for_each_axis<D>([&](int i) { pull[i] = sharp[i] * ((0.5 / cells) - 1); });
      // Where the map has swollen, the fit leads across a crack.
      const Deformation<D> deformation(central_gradient<D>(patch, earlier, spacing, fit.cell));
      const bool swollen = swelling(deformation.map_det) > 0;
      const double limit = swollen || adds_strain<D>(patch, earlier, spacing, fit.cell, pull) ? 1 : 0.5;
      for_each_axis<D>([&](int i) { sharp[i] *= smaller(limit / cells, 1); });
    }
  }
  const std::array<double, D> earlier_plane = plane_fit::fitted<D>(fit, patch.layout.strides(), earlier);
  for_each_axis<D>([&](int i) {
    const double smooth = kept * (earlier[i][fit.cell] - earlier_plane[i]);
    plane[i] += smooth + (sharpness * (sharp[i] - smooth));
  });
  return plane;
}

}  // namespace refmap::internal
