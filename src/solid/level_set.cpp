#include "refmap/solid/level_set.hpp"

#include "refmap/grid/loops.hpp"
#include "refmap/solid/attachment.hpp"
#include "refmap/solid/fast_marching.hpp"
#include "refmap/solid/map_trust.hpp"

namespace refmap::internal {
namespace {

bool has_sound_map(const Domain& domain, const Patch& patch, Offset at) {
  const double det = with_dimension(
      domain.dim, [&](auto dim) { return MapGradient<dim>(patch, domain.inverse_spacing()).at_center(at).map_det; });
  return det > 0 && trust(det) >= sound_trust;
}

/// Solid may appear only next to solid. And it needs a band around it, which a stray cell or a thread of them lacks.
bool may_be_solid(const Domain& domain, const Patch& patch, Cell cell) {
  for (int axis = 0; axis < domain.dim; ++axis) {  // a cell beyond a wall follows the one inside
    if (!domain.periodic[axis]) cell[axis] = std::clamp(cell[axis], 0, domain.cells[axis] - 1);
  }
  const Offset at = patch.layout.offset(cell);
  bool allowed = patch.layer[at] <= 1;
  for (int axis = 0; axis < domain.dim; ++axis) {
    for (const Offset next : {at - patch.layout.stride(axis), at + patch.layout.stride(axis)}) {
      allowed = allowed && (patch.layer[next] <= 2 || patch.layer[next] == layer::beyond_side);
    }
  }
  // At a sharp feature the fluid can fold the band. Solid made from that would grow into a false copy of the body.
  return allowed && (patch.sharpness[at] == 0 || has_sound_map(domain, patch, at));
}

void evaluate_level(const Domain& domain, const Solid& solid, Patch& patch) {
  const Shape& shape = *solid.shape;
  const Bounds limits = reference_limits(domain, solid);
  constexpr int last_layer_needed = 3;  // solid, its neighbours, and theirs for a gradient
  const double margin = surface_margin(domain);
  const double spacing = domain.spacing(0);
  const Box box = patch.owned.grown(1, domain.dim);
  for_each_row(box, [&](Cell cell) {
    const Vector row = domain.center(cell);
    for (Offset at = patch.layout.offset(cell); cell[0] < box.hi[0]; ++cell[0], ++at) {
      const double number = patch.layer[at];
      if (number > last_layer_needed && number != layer::beyond_side) {
        patch.level[at] = std::numeric_limits<double>::infinity();
      } else if (number == layer::solid && patch.phi[at] <= -distance_limit) {
        patch.level[at] = -spacing;  // too deep to be reached in a step: only the sign matters
      } else {
        Vector xi{domain.lower[0] + ((cell[0] + 0.5) * spacing), row[1], row[2]};
        for (int axis = 0; axis < domain.dim; ++axis)
          xi[axis] = std::clamp(xi[axis] + patch.displacement[axis][at], limits.lower[axis], limits.upper[axis]);
        const double level = shape.level(xi);
        patch.level[at] = level < -margin && may_be_solid(domain, patch, cell) ? level : larger(level, margin);
      }
    }
  });
}

}  // namespace

void rebuild_level_set(Bodies& bodies) {
  for (Patch& patch : bodies.patches()) evaluate_level(bodies.grid().domain(), bodies.solid_of(patch), patch);
  march_distance(bodies, {1, 1, 1}, distance_limit);
}

}  // namespace refmap::internal
