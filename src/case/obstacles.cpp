// [[obstacle]].

#include "refmap/case/sections.hpp"
#include "refmap/geometry/fixed_shape.hpp"
#include "refmap/geometry/messages.hpp"
#include "refmap/geometry/overlap.hpp"
#include "refmap/model/sides.hpp"

namespace refmap::internal {
namespace {

/// In cells. A thinner plate may lie between the vertices, and let the flow through.
constexpr double least_obstacle_thickness = 1.75;

/// A wall is a surface anyway, so a shape that ends on one may keep its end.
SideFlags sides_without_wall(const Case& setup) {
  SideFlags flags{};
  for_each_side(setup.domain.dim,
                [&](int axis, int side) { flags[axis][side] = setup.sides[axis][side].type != SideType::wall; });
  return flags;
}

void refuse_if_unseen(const CaseTable& table, const Domain& domain, const Obstacle& obstacle,
                      const std::optional<ThinPart>& thin) {
  if (!point_inside(domain, *obstacle.shape, {domain.lower, domain.upper})) {
    table.report("shape", "'{}' lies outside the domain", obstacle.name);
  } else if (thin) {
    table.report("shape",
                 "'{}' is too thin for the grid: {:.3g} cells thick near {}, and {} are needed; it is "
                 "more than a tip that can be trimmed, so thicken it or use more cells",
                 obstacle.name, thin->thickness, describe_point(thin->point, domain.dim, 4), least_obstacle_thickness);
  }
}

Obstacle read_obstacle(CaseTable& table, const Case& setup, std::string name) {
  Obstacle obstacle{.name = std::move(name), .shape = {}};
  const std::size_t earlier_mistakes = table.document().mistakes.count();
  auto shape_table = table.table("shape");
  const Part part = shape_table ? read_shape(*shape_table) : Part{};
  ShapePointer shape = part.shape;
  const bool inverted = table.has("invert") && table.flag("invert").value_or(false);
  if (table.has("repel")) obstacle.repels = table.flag("repel").value_or(true);
  const auto pivot = table.has("pivot") ? table.vector("pivot", any_number) : std::nullopt;
  if (setup.fluid.prescribed_velocity) table.report("shape", "no obstacle can turn fluid.prescribed_velocity aside");
  if (!shape || !table.document().space_is_sound || table.document().mistakes.count() > earlier_mistakes)
    return obstacle;
  obstacle.pivot = pivot.value_or(pivot_of(part, setup.domain));
  const Domain& domain = setup.domain;
  const auto thin =
      inverted ? std::nullopt : fit_to_grid(table.document(), domain, obstacle.name, shape, least_obstacle_thickness);
  obstacle.shape =
      continued_through_sides(domain, with_periodic_images(domain, shape, inverted), sides_without_wall(setup));
  refuse_if_unseen(table, domain, obstacle, thin);
  return obstacle;
}

}  // namespace

std::vector<Obstacle> read_obstacles(CaseTable& root, const Case& setup) {
  std::vector<Obstacle> obstacles;
  for_each_named(root, "obstacle", [&](CaseTable& table, const std::string& name) {
    obstacles.push_back(read_obstacle(table, setup, name));
    for_each_side(3, [&](int axis, int side) {
      if (name == side_name(axis, side)) table.report("name", "this is the name of a side");
    });
  });
  return obstacles;
}

}  // namespace refmap::internal
