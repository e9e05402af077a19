#include "refmap/solid/attachment.hpp"

#include <cmath>

#include "refmap/geometry/vectors.hpp"
#include "refmap/grid/loops.hpp"
#include "refmap/model/sides.hpp"
#include "refmap/solid/constants.hpp"
#include "refmap/solid/element.hpp"

namespace refmap::internal {
namespace {

/// Calls `visit(cell, offset, stride inward)` for the owned cells beyond a side.
void for_each_cell_beyond(const Domain& domain, const Patch& patch, int axis, int side, const auto& visit) {
  if (domain.periodic[axis]) return;
  const int index = side == 0 ? -1 : domain.cells[axis];
  const Offset inward = (side == 0 ? 1 : -1) * patch.layout.stride(axis);
  for_each_index(intersection(patch.owned, patch.owned.with(axis, index, index + 1)),
                 [&](const Cell& cell) { visit(cell, patch.layout.offset(cell), inward); });
}

/// Whether the image of a component in a side keeps its sign.
bool slides(const Side& side, int axis, int component) { return side.type == SideType::slip && component != axis; }

}  // namespace

bool has_body_on_a_side(const Case& setup) {
  return std::ranges::any_of(setup.solids,
                             [](const Solid& solid) { return solid.attached.sides != Attachments{}.sides; });
}

bool is_joined(const Solid& solid, int axis, int side) {
  const Bounds bounds = solid.shape->bounds();
  return solid.attached.sides[axis][side] || std::isinf(side == 0 ? bounds.lower[axis] : bounds.upper[axis]);
}

void slide_walls(const Case& setup, double time, double dt, WallShifts& shifts) {
  for_each_side(setup.domain.dim, [&](int axis, int side) {
    for (int i = 0; i < setup.domain.dim; ++i)
      shifts[axis][side][i] += dt * setup.sides[axis][side].velocity[i](setup.domain.lower, time);
  });
}

void extend_beyond_sides(Bodies& bodies, const Sides& sides, const WallShifts& shifts) {
  const Domain& domain = bodies.grid().domain();
  for (Patch& patch : bodies.patches()) {
    const Solid& solid = bodies.solid_of(patch);
    for_each_side(domain.dim, [&](int axis, int side) {
      const Side& wall = sides[axis][side];
      const bool holds = wall.type == SideType::slip ? is_joined(solid, axis, side) : solid.attached.sides[axis][side];
      for_each_cell_beyond(domain, patch, axis, side, [&](const Cell&, Offset at, Offset inward) {
        const Offset inner = at + inward;
        patch.layer[at] = layer::none;
        if (patch.layer[inner] == layer::none) return;
        const bool mirrors = holds && patch.layer[inner] != layer::beyond_side &&
                             std::abs(patch.displacement[axis][inner]) <= chosen::root_depth * domain.spacing(axis);
        const Offset behind = patch.layer[inner + inward] == layer::none ? inner : inner + inward;
        patch.layer[at] = mirrors ? layer::mirrored : layer::beyond_side;
        for (int i = 0; i < domain.dim; ++i) {
          Field& d = patch.displacement[i];
          const double image = slides(wall, axis, i) ? d[inner] : (-2 * shifts[axis][side][i]) - d[inner];
          d[at] = mirrors ? image : (2 * d[inner]) - d[behind];
        }
      });
    });
  }
}

void mirror_velocity(const Case& setup, const Patch& patch, double time, VectorField& velocity) {
  for_each_side(setup.domain.dim, [&](int axis, int side) {
    const Side& wall = setup.sides[axis][side];
    for (int i = 0; i < setup.domain.dim; ++i) {
      const double of_wall = wall.velocity[i](setup.domain.lower, time);
      Field& u = velocity[i];
      for_each_cell_beyond(setup.domain, patch, axis, side, [&](const Cell&, Offset at, Offset inward) {
        const bool is_held = patch.layer[at] == layer::mirrored && !slides(wall, axis, i);
        u[at] = is_held ? (2 * of_wall) - u[at + inward] : u[at + inward];
      });
    }
  });
}

void cut_at_sides(const Domain& domain, const Patch& patch, const Box& elements, Field& weights) {
  for_each_side(domain.dim, [&](int axis, int side) {
    if (domain.periodic[axis]) return;
    const int index = side == 0 ? -1 : domain.cells[axis] - 1;
    for_each_index(intersection(elements, elements.with(axis, index, index + 1)), [&](const Cell& element) {
      const Offset at = patch.layout.offset(element);
      weights[at] *= 0.5;
      for (int corner = 0; corner < 1 << domain.dim; ++corner) {
        if (patch.layer[at + corner_offset(corner, patch.layout.strides())] == layer::beyond_side) weights[at] = 0;
      }
    });
  });
}

void fold_at_sides(const Case& setup, const Patch& patch, VectorField& field) {
  for (int number = (2 * setup.domain.dim) - 1; number >= 0; --number) {
    const int axis = number / 2;
    for_each_cell_beyond(setup.domain, patch, axis, number % 2, [&](const Cell&, Offset at, Offset inward) {
      for (int i = 0; i < setup.domain.dim; ++i) {
        const double value = std::exchange(field[i][at], 0);
        field[i][at + inward] += slides(setup.sides[axis][number % 2], axis, i) ? value : -value;
      }
    });
  }
}

void report_side_forces(const Case& setup, const Patch& patch, const VectorField& force, Interval interval,
                        BodyReport& report) {
  const Domain& domain = setup.domain;
  for_each_side(domain.dim, [&](int axis, int side) {
    const Side& wall = setup.sides[axis][side];
    Vector total{};
    for_each_cell_beyond(domain, patch, axis, side, [&](const Cell& cell, Offset at, Offset) {
      if (patch.layer[at] != layer::mirrored) return;
      Vector taken{};
      for (int i = 0; i < domain.dim; ++i) taken[i] = slides(wall, axis, i) ? 0 : 2 * force[i][at];
      report.react({Reaction::On::side, static_cast<std::size_t>((2 * axis) + side),
                    static_cast<std::size_t>(patch.body), cell, taken});
      total = plus(total, taken);
    });
    for (int i = 0; i < domain.dim && total != Vector{}; ++i) {
      const double way = (interval.end - interval.start) * wall.velocity[i](domain.lower, interval.middle());
      report.supplied_energy -= total[i] * way * domain.cell_volume();
    }
  });
}

Bounds reference_limits(const Domain& domain, const Solid& solid) {
  Bounds limits{{-endless, -endless, -endless}, {endless, endless, endless}};
  if (solid.attached.sides == Attachments{}.sides) return limits;
  const Bounds bounds = solid.shape->bounds();
  for (int axis = 0; axis < domain.dim; ++axis) {
    const double h = domain.spacing(axis);
    if (solid.attached.sides[axis][0] && bounds.lower[axis] > domain.lower[axis] - (2 * h))
      limits.lower[axis] = domain.lower[axis] + h;
    if (solid.attached.sides[axis][1] && bounds.upper[axis] < domain.upper[axis] + (2 * h))
      limits.upper[axis] = domain.upper[axis] - h;
  }
  return limits;
}

}  // namespace refmap::internal
