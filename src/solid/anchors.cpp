#include "refmap/solid/anchors.hpp"

#include <cmath>

#include "refmap/geometry/vectors.hpp"
#include "refmap/grid/loops.hpp"
#include "refmap/solid/constants.hpp"

namespace refmap::internal {
namespace {

struct Spring {
  std::size_t anchor;
  Cell cell;
  double stiffness;
  Vector from;  ///< Its path's displacement at the two ends of the interval.
  Vector to;
  Vector position;  ///< For the formulas.
};

void for_each_spring(const Bodies& bodies, const Patch& patch, const Box& cells, Interval interval, const auto& visit) {
  const Domain& domain = bodies.grid().domain();
  const Body& body = bodies[patch.body];
  const double h = domain.min_spacing();
  for (std::size_t number = 0; number < body.solid->anchors.size(); ++number) {
    const Anchor& anchor = body.solid->anchors[number];
    const Bounds bounds = anchor.region->bounds();
    for_each_index(cells, [&](const Cell& cell) {
      const Offset at = patch.layout.offset(cell);
      if (patch.layer[at] != layer::solid) return;
      const Vector position = position_for_formulas(domain, body, patch.map(domain.center(cell), at, domain.dim));
      for (int axis = 0; axis < domain.dim; ++axis) {
        if (position[axis] < bounds.lower[axis] - h || position[axis] > bounds.upper[axis] + h) return;
      }
      const double stiffness = anchor.stiffness * std::clamp(0.5 - (anchor.region->level(position) / h), 0.0, 1.0) *
                               std::min(-2 * patch.phi[at], 1.0);
      if (stiffness == 0) return;
      Spring spring{number, cell, stiffness, {}, {}, position};
      for (int axis = 0; axis < domain.dim; ++axis) {
        const Expression& path = anchor.displacement[axis];
        spring.from[axis] = path(position, interval.start);
        spring.to[axis] = path.depends_on_time() ? path(position, interval.end) : spring.from[axis];
      }
      visit(spring);
    });
  }
}

}  // namespace

double anchor_wave_speed(const Domain& domain, const Solid& solid, const Anchor& anchor) {
  return domain.min_spacing() * std::sqrt(anchor.stiffness / (2 * solid.least_density()));
}

void add_anchor_forces(const Bodies& bodies, const Patch& patch, Interval interval, VectorField& force,
                       BodyReport& report) {
  const Domain& domain = bodies.grid().domain();
  const Solid& solid = bodies.solid_of(patch);
  for (const Anchor& anchor : solid.anchors)
    report.wave_speed = std::max(report.wave_speed, anchor_wave_speed(domain, solid, anchor));
  for_each_spring(bodies, patch, bodies.reach(patch), interval, [&](const Spring& spring) {
    Vector pull{};
    for (int axis = 0; axis < domain.dim; ++axis) {
      const double stretch = (0.5 * (spring.from[axis] + spring.to[axis])) + patch.displacement[axis](spring.cell);
      force[axis](spring.cell) += pull[axis] = spring.stiffness * stretch;
      report.stored_energy += 0.5 * pull[axis] * stretch * domain.cell_volume();
      report.supplied_energy += pull[axis] * (spring.to[axis] - spring.from[axis]) * domain.cell_volume();
    }
    report.react(
        {Reaction::On::anchor, spring.anchor, static_cast<std::size_t>(patch.body), spring.cell, scaled(-1, pull)});
  });
}

void add_anchor_drag(const Bodies& bodies, const Patch& patch, Interval interval, VectorField& mass,
                     VectorField& force) {
  const int dim = bodies.grid().dim();
  if (patch.inside.empty()) return;
  for_each_spring(bodies, patch, patch.inside.grown(1, dim), interval, [&](const Spring& spring) {
    // Δt times twice the path's last velocity less its first: so a body that follows the path feels no drag.
    Vector way{};
    for (int axis = 0; axis < dim; ++axis) {
      const Expression& path = bodies.solid_of(patch).anchors[spring.anchor].displacement[axis];
      if (!path.depends_on_time()) continue;
      const auto at = [&](double share) {
        return path(spring.position, std::lerp(interval.start, interval.end, share));
      };
      const double early = spring.from[axis] - (2 * at(0.25)) + at(0.5);
      const double late = at(0.5) - (2 * at(0.75)) + spring.to[axis];
      // A jump bends only one half of the step.
      const double bend = std::clamp(0.0, std::min(early, late), std::max(early, late));
      way[axis] = spring.to[axis] - spring.from[axis] + (24 * bend);
    }
    for (int n = 0; n < 2 * dim; ++n) {
      const int axis = n / 2;
      Cell face = spring.cell;
      face[axis] += n % 2;
      if (!patch.inside.faces(axis).contains(face)) continue;
      Cell next = spring.cell;
      next[axis] += (2 * (n % 2)) - 1;
      if (patch.phi(spring.cell) + patch.phi(next) >= -2 * chosen::own_face_depth) continue;
      mass[axis][patch.on_grid.offset(face)] += 0.25 * spring.stiffness * (interval.end - interval.start);
      force[axis][patch.on_grid.offset(face)] += 0.25 * spring.stiffness * way[axis];
    }
  });
}

}  // namespace refmap::internal
