// What holds a solid: its anchors, and what it is attached to.

#include "refmap/case/samples.hpp"
#include "refmap/case/sections.hpp"
#include "refmap/geometry/overlap.hpp"
#include "refmap/model/sides.hpp"

namespace refmap::internal {
namespace {

Anchor read_anchor(CaseTable& table, const Case& setup, const Solid& solid, std::string name) {
  Anchor anchor{.name = std::move(name), .region = {}, .displacement = {}};
  auto region_table = table.table("region");
  const Part region = region_table ? read_shape(*region_table) : Part{};
  anchor.region = region.shape;
  if (table.has("displacement")) anchor.displacement = table.formulas("displacement").value_or(VectorExpression{});
  // As stiff as the body's own shortest waves, so that it does not shorten the step.
  const double h = setup.domain.min_spacing();
  anchor.stiffness = 2 * solid.largest_modulus() / (h * h);
  if (table.has("stiffness")) anchor.stiffness = table.number("stiffness", positive_number).value_or(1);
  if (setup.fluid.prescribed_velocity) table.report("region", "no anchor can act against fluid.prescribed_velocity");
  if (!table.document().space_is_sound || !solid.shape || !anchor.region) return anchor;
  anchor.pivot = pivot_of(region, setup.domain);
  try_within(table, "displacement", anchor.displacement, setup.domain, *solid.shape, *anchor.region, true);
  if (!common_point(setup.domain, *solid.shape, *anchor.region, {}, -h)) {
    table.report("region", "covers less than a cell of '{}'", solid.name);
  }
  return anchor;
}

/// Whether the shape comes within a tenth of a cell of the side.
bool touches_side(const Domain& domain, const Shape& shape, int axis, int side) {
  const Bounds bounds = shape.bounds();
  const double gap = side == 0 ? bounds.lower[axis] - domain.lower[axis] : domain.upper[axis] - bounds.upper[axis];
  return gap < 0.1 * domain.spacing(axis);
}

void read_attachments(CaseTable& table, const Case& setup, Solid& solid) {
  std::vector<std::string> names;
  names.reserve(setup.obstacles.size());
  for (const Obstacle& obstacle : setup.obstacles) names.push_back(obstacle.name);
  std::vector<std::pair<int, int>> sides;
  for_each_side(setup.domain.dim, [&](int axis, int side) {
    const SideType type = setup.sides[axis][side].type;
    if (type != SideType::wall && type != SideType::slip) return;
    names.push_back(side_name(axis, side));
    sides.emplace_back(axis, side);
  });
  std::vector<std::size_t> chosen;
  if (table.find("attach")->is_array()) {
    chosen = table.choices("attach", names, setup.obstacles.size());
  } else if (const auto one = table.choice("attach", names, setup.obstacles.size())) {
    chosen.push_back(*one);
  }
  if (!table.document().space_is_sound || !solid.shape) return;
  for (const std::size_t index : chosen) {
    bool touches = false;
    if (index < setup.obstacles.size()) {
      solid.attached.obstacles.push_back(index);
      if (!setup.obstacles[index].shape) continue;
      const double overlap = 2 * setup.domain.max_spacing();
      touches = common_point(setup.domain, *solid.shape, *setup.obstacles[index].shape, {}, -overlap).has_value();
    } else {
      const auto [axis, side] = sides[index - setup.obstacles.size()];
      solid.attached.sides[axis][side] = true;
      touches = touches_side(setup.domain, *solid.shape, axis, side);
    }
    if (touches) continue;
    table.report("attach", "'{}' must reach {} '{}'", solid.name,
                 index < setup.obstacles.size() ? "at least two cells into" : "the side", names[index]);
  }
}

/// A layer sticks to a wall that it starts on.
void attach_layer(const Case& setup, Solid& solid) {
  const Bounds bounds = solid.shape->bounds();
  for_each_side(setup.domain.dim, [&](int axis, int side) {
    if (setup.sides[axis][side].type == SideType::periodic || is_open(setup.sides[axis][side])) return;
    if (std::isfinite(bounds.upper[axis] - bounds.lower[axis]) && touches_side(setup.domain, *solid.shape, axis, side))
      solid.attached.sides[axis][side] = true;
  });
}

}  // namespace

void read_supports(CaseTable& table, const Case& setup, Solid& solid) {
  for_each_named(table, "anchor", [&](CaseTable& entry, const std::string& name) {
    solid.anchors.push_back(read_anchor(entry, setup, solid, name));
  });
  if (table.has("attach")) read_attachments(table, setup, solid);
  if (!table.document().space_is_sound || !solid.shape) return;
  if (toml::node_view(table.find("shape"))["type"] == "layer") attach_layer(setup, solid);
  for_each_side(setup.domain.dim, [&](int axis, int side) {
    if (!solid.attached.sides[axis][side]) return;
    if (std::ranges::any_of(setup.sides[axis][side].velocity, &Expression::depends_on_place)) {
      table.report("attach", "'{}' is attached to {}, whose velocity must then not depend on place", solid.name,
                   side_name(axis, side));
    }
  });
}

}  // namespace refmap::internal
