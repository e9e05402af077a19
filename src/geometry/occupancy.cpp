#include "refmap/geometry/occupancy.hpp"

#include <utility>

#include "refmap/geometry/overlap.hpp"
#include "refmap/geometry/vectors.hpp"

namespace refmap::internal {
namespace {

constexpr std::size_t leaf_capacity = 8;
constexpr Bounds nothing{.lower = all_space.upper, .upper = all_space.lower};

bool meet(int dim, const Bounds& a, const Bounds& b) {
  for (int axis = 0; axis < dim; ++axis) {
    if (a.upper[axis] <= b.lower[axis] || b.upper[axis] <= a.lower[axis]) return false;
  }
  return true;
}

/// The numbers of periods by which `moving` can be shifted to meet `fixed`.
Box periods_between(const Domain& domain, const Bounds& fixed, const Bounds& moving) {
  constexpr double farthest = 8;  // keeps the search short when a radius is mistyped
  Box periods{{0, 0, 0}, {1, 1, 1}};
  for (int axis = 0; axis < domain.dim; ++axis) {
    if (!domain.periodic[axis]) continue;
    const auto count = [&](double distance) { return std::clamp(distance / domain.length(axis), -farthest, farthest); };
    periods = periods.with(axis, static_cast<int>(std::ceil(count(fixed.lower[axis] - moving.upper[axis]))),
                           static_cast<int>(std::floor(count(fixed.upper[axis] - moving.lower[axis]))) + 1);
  }
  return periods;
}

Vector shift_of(const Domain& domain, const Cell& periods) {
  return {periods[0] * domain.length(0), periods[1] * domain.length(1), periods[2] * domain.length(2)};
}

}  // namespace

Occupancy::Occupancy(const Domain& domain)
    : domain_(domain), nodes_{Node{.region = {domain.lower, domain.upper}, .hull = nothing}} {}

void Occupancy::add(ShapePointer shape) {
  insert(0, {.number = shapes_.size(), .bounds = finite_bounds(domain_, *shape)});
  shapes_.push_back(std::move(shape));
}

void Occupancy::insert(std::size_t index, const Member& member) {
  Node& node = nodes_[index];
  node.hull = enclosing(node.hull, member.bounds);
  const Vector middle = middle_of(node.region);
  if (node.first_child != 0) {
    insert(node.first_child + (middle_of(member.bounds)[node.axis] < middle[node.axis] ? 0 : 1), member);
    return;
  }
  node.members.push_back(member);
  // Nested rings share their middle, and no split would part them.
  const double size = longest_side(domain_.dim, node.region);
  if (node.members.size() <= leaf_capacity || size < shortest_side(domain_.dim, member.bounds)) return;

  while (node.region.upper[node.axis] - node.region.lower[node.axis] < size) ++node.axis;
  const std::array halves = halves_of(domain_.dim, node.region);
  node.first_child = nodes_.size();
  const std::vector<Member> members = std::exchange(node.members, {});
  for (const Bounds& half : halves) nodes_.push_back({.region = half, .hull = nothing});
  for (const Member& each : members) insert(index, each);
}

std::optional<Clash> Occupancy::search(const Node& node, const Bounds& reach, const Shape& shape, const Vector& shift,
                                       double gap) const {
  if (!meet(domain_.dim, node.hull, reach)) return std::nullopt;
  if (node.first_child != 0) {
    const auto clash = search(nodes_[node.first_child], reach, shape, shift, gap);
    return clash ? clash : search(nodes_[node.first_child + 1], reach, shape, shift, gap);
  }
  for (const Member& member : node.members) {
    if (!meet(domain_.dim, member.bounds, reach)) continue;
    if (const auto point = common_point(domain_, shape, *shapes_[member.number], shift, gap)) {
      return Clash{.other = member.number, .point = *point, .across_periodic_side = shift != Vector{}};
    }
  }
  return std::nullopt;
}

std::optional<Clash> Occupancy::clash_with(const Shape& shape, double gap) const {
  const Bounds bounds = finite_bounds(domain_, shape);
  const Bounds reach{minus(bounds.lower, {gap, gap, gap}), plus(bounds.upper, {gap, gap, gap})};
  std::optional<Clash> clash;
  for_each_index(periods_between(domain_, reach, nodes_[0].hull), [&](const Cell& periods) {
    const Vector shift = shift_of(domain_, periods);
    if (!clash) clash = search(nodes_[0], shifted(reach, scaled(-1, shift)), shape, shift, gap);
  });
  return clash;
}

std::optional<Vector> Occupancy::clash_with_own_image(const Shape& shape) const {
  const Bounds bounds = finite_bounds(domain_, shape);
  std::optional<Vector> point;
  for_each_index(periods_between(domain_, bounds, bounds), [&](const Cell& periods) {
    if (!point && periods > Cell{}) point = common_point(domain_, shape, shape, shift_of(domain_, periods), 0);
  });
  return point;
}

}  // namespace refmap::internal
