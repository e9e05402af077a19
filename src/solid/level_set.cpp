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
  return det > 0 && soundness(det, 1) == 1;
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

/// φ₀ for a cell of the first layer. Its ξ may have crossed a narrow notch of the shape, and the far side must not
/// appear here as a false copy. So one solid neighbour must lead to it without a sign of such a crossing.
double level_on_this_side(const Shape& shape, const Patch& patch, int dim, const Cell& cell, auto map_at) {
  const Vector xi = map_at(cell);
  const double level = shape.level(xi);
  double least = std::numeric_limits<double>::infinity();
  for_each_index(Box{cell, cell + Cell{1, 1, 1}}.grown(1, dim), [&](const Cell& next) {
    if (least <= level || patch.layer(next) != layer::solid) return;
    const Vector start = map_at(next);
    Vector middle{};
    for (int axis = 0; axis < dim; ++axis) middle[axis] = 0.5 * (start[axis] + xi[axis]);
    const double at_start = shape.level(start);
    const double halfway = shape.level(middle);
    // Across a notch φ₀ rises and falls again. Going on with half of its rise leaves a resolved surface alone.
    const double continued = halfway + (0.5 * std::max(halfway - at_start, 0.0));
    // A notch too narrow to be sampled still shows: the band then leads deeper into the shape.
    least = std::min(least, level < at_start ? std::max(continued, -level) : continued);
  });
  return std::isinf(least) ? level : std::max(level, least);
}

void evaluate_level(const Domain& domain, const Solid& solid, Patch& patch) {
  const Shape& shape = *solid.shape;
  const Bounds limits = reference_limits(domain, solid);
  constexpr int last_layer_needed = 3;  // solid, its neighbours, and theirs for a gradient
  const double margin = surface_margin(domain);
  const double spacing = domain.spacing(0);
  const auto map_at = [&, h = domain.spacing()](const Cell& cell) {
    const Offset at = patch.layout.offset(cell);
    Vector xi{};
    for (int axis = 0; axis < domain.dim; ++axis) {
      const double x = domain.lower[axis] + ((cell[axis] + 0.5) * h[axis]);
      xi[axis] = std::clamp(x + patch.displacement[axis][at], limits.lower[axis], limits.upper[axis]);
    }
    return xi;
  };
  const Box box = patch.owned.grown(1, domain.dim);
  for_each_row(box, [&](Cell cell) {
    for (Offset at = patch.layout.offset(cell); cell[0] < box.hi[0]; ++cell[0], ++at) {
      const double number = patch.layer[at];
      if (number > last_layer_needed && number != layer::beyond_side) {
        patch.level[at] = std::numeric_limits<double>::infinity();
      } else if (number == layer::solid && patch.phi[at] <= -distance_limit) {
        patch.level[at] = -spacing;  // too deep to be reached in a step: only the sign matters
      } else {
        const double level =
            number == 1 ? level_on_this_side(shape, patch, domain.dim, cell, map_at) : shape.level(map_at(cell));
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
