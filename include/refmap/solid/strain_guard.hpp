// At a sharp feature, errors of the map arise anew in every step. A correction that strained the body there would do so
// for ever, and feed it energy.
#pragma once

#include "refmap/solid/level_set.hpp"
#include "refmap/solid/map_trust.hpp"

namespace refmap::internal {

/// ∇ξ at a cell's centre, from any `map` ξ − x of the patch.
template <int D>
[[nodiscard]] Matrix<D> central_gradient(const Patch& patch, const VectorField& map, const Vector& spacing, Offset at) {
  Matrix<D> gradient{};
  for_each_entry<D>([&](int i, int j) {
    const Offset s = patch.layout.stride(j);
    gradient[i][j] = ((map[i][at + s] - map[i][at - s]) / (2 * spacing[j])) + (i == j ? 1 : 0);
  });
  return gradient;
}

/// Whether adding `change` to one cell of a `map` of the patch raises Σχ(tr b̄ − d) over the cells beside it.
/// The map is ξ − x, with its ghosts filled.
template <int D>
[[nodiscard]] bool adds_strain(const Patch& patch, const VectorField& map, const Vector& spacing, Offset at,
                               const std::array<double, D>& change) {
  const auto fade = law_fade(true);
  double rise = 0;
  for_each_axis<D>([&](int axis) {
    for (const int side : {-1, 1}) {
      const Offset next = at + (side * patch.layout.stride(axis));
      const double fraction = solid_fraction(patch.phi[next]);
      const Cell cell = patch.layout.cell(next);
      const bool beyond_side = patch.owned.contains(cell) && !patch.inside.contains(cell);
      if (fraction == 0 || beyond_side) continue;
      Matrix<D> gradient = central_gradient<D>(patch, map, spacing, next);
      const auto strain = [&] {
        const Deformation<D> deformation(gradient);
        return fraction * fade(deformation, patch.sharpness[at], fraction) * (deformation.trace() - D);
      };
      rise -= strain();
      for_each_axis<D>([&](int i) { gradient[i][axis] -= side * change[i] / (2 * spacing[axis]); });
      rise += strain();
    }
  });
  constexpr double round_off = 1e-12;
  return rise > round_off;
}

}  // namespace refmap::internal
