#include "refmap/solid/anchors.hpp"

#include <cmath>

#include "refmap/geometry/vectors.hpp"
#include "refmap/grid/loops.hpp"

namespace refmap::internal {

double anchor_wave_speed(const Domain& domain, const Solid& solid, const Anchor& anchor) {
  return domain.min_spacing() * std::sqrt(anchor.stiffness / (2 * solid.density));
}

void add_anchor_forces(const Bodies& bodies, const Patch& patch, Interval interval, VectorField& force,
                       BodyReport& report) {
  const Domain& domain = bodies.grid().domain();
  const Body& body = bodies[patch.body];
  const double h = domain.min_spacing();
  for (std::size_t number = 0; number < body.solid->anchors.size(); ++number) {
    const Anchor& anchor = body.solid->anchors[number];
    report.wave_speed = std::max(report.wave_speed, anchor_wave_speed(domain, *body.solid, anchor));
    const Bounds bounds = anchor.region->bounds();
    for_each_index(bodies.reach(patch), [&](const Cell& cell) {
      const Offset at = patch.layout.offset(cell);
      if (patch.layer[at] != layer::solid) return;
      const Vector position = position_for_formulas(domain, body, patch.map(domain.center(cell), at, domain.dim));
      for (int axis = 0; axis < domain.dim; ++axis) {
        if (position[axis] < bounds.lower[axis] - h || position[axis] > bounds.upper[axis] + h) return;
      }
      const double stiffness = anchor.stiffness * std::clamp(0.5 - (anchor.region->level(position) / h), 0.0, 1.0) *
                               std::min(-2 * patch.phi[at], 1.0);
      if (stiffness == 0) return;
      Vector pull{};
      for (int axis = 0; axis < domain.dim; ++axis) {
        const Expression& path = anchor.displacement[axis];
        const double from = path(position, interval.start);
        const double to = path.depends_on_time() ? path(position, interval.end) : from;
        const double stretch = (0.5 * (from + to)) + patch.displacement[axis][at];
        force[axis][at] += pull[axis] = stiffness * stretch;
        report.stored_energy += 0.5 * pull[axis] * stretch * domain.cell_volume();
        report.supplied_energy += pull[axis] * (to - from) * domain.cell_volume();
      }
      report.react({Reaction::On::anchor, number, static_cast<std::size_t>(patch.body), cell, scaled(-1, pull)});
    });
  }
}

}  // namespace refmap::internal
