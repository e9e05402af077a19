// What a body can be in contact with: sides, obstacles and other bodies. All cells here are the grid's.
#pragma once

#include "refmap/flow/obstacles.hpp"
#include "refmap/model/sides.hpp"
#include "refmap/solid/bodies.hpp"
#include "refmap/solid/body_forces.hpp"
#include "refmap/solid/constants.hpp"

namespace refmap::internal {

/// The cells of a patch that can be near its body's surface.
struct Zone {
  Zone(const Bodies& bodies, const Patch& of_body)
      : patch(&of_body),
        solid(&bodies.solid_of(of_body)),
        shift(of_body.on_grid.box().lo - bodies.grid().layout().box().lo),
        cells(bodies.reach(of_body, static_cast<int>(distance_limit) - 1).shifted(Cell{} - shift)) {}

  [[nodiscard]] Offset offset(const Cell& cell) const { return patch->layout.offset(cell + shift); }
  [[nodiscard]] double distance(const Cell& cell) const { return patch->phi(cell + shift); }
  [[nodiscard]] bool moves(const Cell& cell) const { return patch->layer(cell + shift) <= layer::first; }

  const Patch* patch;
  const Solid* solid;
  Cell shift;  ///< From a cell of the grid to the same cell of the window.
  Box cells;
};

struct Partner {
  const Zone* body = nullptr;  ///< Null if it is fixed.
  Reaction::On on = Reaction::On::side;
  std::size_t index = 0;  ///< As a `Reaction` has it.
  double share = 1;       ///< Of contact. Near its root, it spares a body that is attached.
};

/// Contact ends within a body's first cell.
[[nodiscard]] inline double outside(double phi) { return std::clamp(1 + phi, 0.0, 1.0); }

[[nodiscard]] inline Cell step_along(int axis) { return {axis == 0 ? 1 : 0, axis == 1 ? 1 : 0, axis == 2 ? 1 : 0}; }

[[nodiscard]] Vector gradient_of(const Domain& domain, const Cell& cell, const auto& value) {
  Vector gradient{};
  for (int axis = 0; axis < domain.dim; ++axis)
    gradient[axis] = (value(cell + step_along(axis)) - value(cell - step_along(axis))) / (2 * domain.spacing(axis));
  return gradient;
}

namespace partners {

/// The share of contact that acts on material which started this many cells from its support.
[[nodiscard]] inline double beyond_root(double cells) {
  return std::clamp(cells + 1 - (2 * chosen::root_depth), 0.0, 1.0);
}

void for_each_near_cell(const Zone& zone, const Box& cells, const auto& visit) {
  for_each_index(intersection(zone.cells, cells), [&](const Cell& cell) {
    if (std::abs(zone.distance(cell)) < distance_limit) visit(cell);
  });
}

void with_side(const Case& setup, const Zone& zone, int axis, int side, const auto& visit) {
  const Side& wall = setup.sides[axis][side];
  if (wall.type == SideType::periodic || !wall.repels) return;
  // A body without end meets the wall at right angles, and stays there.
  const Bounds bounds = zone.solid->shape->bounds();
  if (std::isinf(side == 0 ? bounds.lower[axis] : bounds.upper[axis])) return;
  const int face = side * setup.domain.cells[axis];
  const double inward = side == 0 ? 1 : -1;
  const auto to_wall = [&](const Cell& cell) { return inward * (cell[axis] + 0.5 - face); };
  constexpr auto depth = static_cast<int>(distance_limit);
  for_each_near_cell(zone, zone.cells.with(axis, face - depth, face + depth), [&](const Cell& cell) {
    const double moved = inward * zone.patch->displacement[axis][zone.offset(cell)] / setup.domain.spacing(axis);
    const double share = zone.solid->attached.sides[axis][side] ? beyond_root(to_wall(cell) + moved) : 1;
    visit(zone, cell, Partner{nullptr, Reaction::On::side, static_cast<std::size_t>((2 * axis) + side), share},
          to_wall);
  });
}

void with_obstacles(const Case& setup, const ObstacleFields& obstacles, const Zone& zone, const auto& visit) {
  const Domain& domain = setup.domain;
  for_each_near_cell(zone, obstacles.empty() ? Box{} : zone.cells, [&](const Cell& cell) {
    if (obstacles.distance(cell) >= distance_limit) return;
    Partner partner{nullptr, Reaction::On::obstacle, static_cast<std::size_t>(obstacles.nearest(cell))};
    const Obstacle& obstacle = setup.obstacles[partner.index];
    if (!obstacle.repels) return;
    if (std::ranges::count(zone.solid->attached.obstacles, partner.index) > 0) {
      const Vector xi = zone.patch->map(domain.center(cell), zone.offset(cell), domain.dim);
      partner.share = beyond_root(obstacle.shape->level(xi) / domain.min_spacing());
    }
    visit(zone, cell, partner, [&](const Cell& near) { return obstacles.distance(near); });
  });
}

void with_body(const Zone& zone, const Zone& other, const auto& visit) {
  for_each_near_cell(zone, other.cells, [&](const Cell& cell) {
    visit(zone, cell, Partner{&other}, [&](const Cell& near) { return other.distance(near); });
  });
}

}  // namespace partners

/// Calls `visit(zone, cell, partner, distance to the partner at a cell)` for the cells near each body, and each partner
/// that is near them. Two bodies are each other's partners.
void for_each_partner(const Case& setup, const ObstacleFields& obstacles, const Bodies& bodies, const auto& visit) {
  std::vector<Zone> zones;
  for (const Patch& patch : bodies.patches()) {
    if (const Zone zone(bodies, patch); !zone.cells.empty()) zones.push_back(zone);
  }
  // Sorted along x, a zone can only meet the few that follow it.
  std::ranges::stable_sort(zones, {}, [](const Zone& zone) { return zone.cells.lo[0]; });
  for (auto one = zones.begin(); one != zones.end(); ++one) {
    for_each_side(setup.domain.dim, [&](int axis, int side) { partners::with_side(setup, *one, axis, side, visit); });
    partners::with_obstacles(setup, obstacles, *one, visit);
    for (auto other = one + 1; other != zones.end() && other->cells.lo[0] < one->cells.hi[0]; ++other) {
      partners::with_body(*one, *other, visit);
      partners::with_body(*other, *one, visit);
    }
  }
}

}  // namespace refmap::internal
