#include "refmap/solid/facets.hpp"

#include <numeric>
#include <span>
#include <utility>

#include "refmap/geometry/vectors.hpp"

namespace refmap::internal {
namespace {

using Levels = std::array<double, 8>;

/// An edge, by its two corners.
struct Crossing {
  int inner = 0;
  int outer = 0;

  friend bool operator==(const Crossing&, const Crossing&) = default;
  [[nodiscard]] double fraction(const Levels& levels) const { return levels[inner] / (levels[inner] - levels[outer]); }
  [[nodiscard]] Vector position(const Levels& levels, const Vector& spacing) const {
    const Vector from = corner_position(inner, spacing);
    return moved(from, fraction(levels), minus(corner_position(outer, spacing), from));
  }
  void add(const Levels& levels, const Vector& of_area, const Vector& of_volume, Facets& facets) const {
    for (const auto& [corner, share] : {std::pair{inner, 1 - fraction(levels)}, {outer, fraction(levels)}}) {
      facets.gradient[corner] = moved(facets.gradient[corner], share, of_area);
      facets.volume_gradient[corner] = moved(facets.volume_gradient[corner], share, of_volume);
    }
  }
};

/// Each square's corners go round it anticlockwise, as seen from outside the cube. The first is the element in 2D.
constexpr std::array<std::array<int, 4>, 6> squares{
    {{0, 2, 3, 1}, {4, 5, 7, 6}, {0, 1, 5, 4}, {2, 6, 7, 3}, {0, 4, 6, 2}, {1, 3, 7, 5}}};

/// Calls `visit(from, to)` for the contour's segments, each from where the rim leaves the inside to where it enters.
void for_each_segment(const std::array<int, 4>& square, const Levels& levels, const auto& visit) {
  const auto corner = [&](int n) { return square[n % 4]; };
  const auto is_inside = [&](int n) { return levels[corner(n)] < 0; };
  // Of two opposite corners, the middle decides whether they are joined.
  const bool is_joined = levels[square[0]] + levels[square[1]] + levels[square[2]] + levels[square[3]] < 0;
  for (int leaves = 0; leaves < 4; ++leaves) {
    if (!is_inside(leaves) || is_inside(leaves + 1)) continue;
    int enters = leaves;
    while (is_inside(enters) || !is_inside(enters + 1)) enters += is_joined ? 1 : 3;
    visit(Crossing{corner(leaves), corner(leaves + 1)}, Crossing{corner(enters + 1), corner(enters)});
  }
}

Vector unit_or_zero(const Vector& vector) {
  return squared_norm(vector) > 0 ? scaled(1 / norm(vector), vector) : vector;
}

/// A fan of triangles about the middle of the rim. That middle does not jump as a side shrinks to nothing.
void add_fan(std::span<const Crossing> loop, const Levels& levels, const Vector& spacing, Facets& facets) {
  const std::size_t count = loop.size();
  std::array<Vector, 12> points{};
  std::array<double, 12> weights{};
  for (std::size_t n = 0; n < count; ++n) points[n] = loop[n].position(levels, spacing);
  for (std::size_t n = 0; n < count; ++n) {
    const double length = norm(minus(points[(n + 1) % count], points[n]));
    weights[n] += length;
    weights[(n + 1) % count] += length;
  }
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  if (total == 0) return;
  Vector middle{};
  for (std::size_t n = 0; n < count; ++n) middle = moved(middle, weights[n] / total, points[n]);

  Vector on_middle{};
  Vector swept_by_middle{};
  for (std::size_t n = 0; n < count; ++n) {
    const Vector first = minus(points[n], middle);
    const Vector second = minus(points[(n + 1) % count], middle);
    facets.area += 0.5 * norm(cross(first, second));
    const Vector half_normal = scaled(0.5, unit_or_zero(cross(first, second)));
    const Vector third = scaled(1.0 / 6, cross(second, first));  // of the outward area
    swept_by_middle = plus(swept_by_middle, third);
    loop[n].add(levels, cross(second, half_normal), third, facets);
    loop[(n + 1) % count].add(levels, cross(half_normal, first), third, facets);
    on_middle = plus(on_middle, cross(half_normal, minus(second, first)));
  }
  for (std::size_t n = 0; n < count; ++n)
    loop[n].add(levels, scaled(weights[n] / total, on_middle), scaled(weights[n] / total, swept_by_middle), facets);
}

void add_loops(const Levels& levels, const Vector& spacing, Facets& facets) {
  using Segment = std::array<Crossing, 2>;
  std::array<Segment, 12> segments{};
  std::size_t count = 0;
  for (const auto& square : squares)
    for_each_segment(square, levels, [&](Crossing from, Crossing to) { segments.at(count++) = {from, to}; });
  std::array<Crossing, 12> loop{};
  for (std::size_t n = 0, length = 0; n < count; ++n) {
    loop[length++] = segments[n][0];
    if (segments[n][1] == loop[0]) {
      add_fan(std::span(loop).first(std::exchange(length, 0)), levels, spacing, facets);
      continue;
    }
    const std::span later = std::span(segments).first(count).subspan(n + 1);
    std::swap(later[0], *std::ranges::find(later, segments[n][1], [](const Segment& one) { return one[0]; }));
  }
}

}  // namespace

Facets facets_of(int dim, const Vector& spacing, const Levels& levels) {
  Facets facets;
  const auto [least, most] = std::ranges::minmax(std::span(levels).first(1U << dim));
  if (least >= 0 || most < 0 || std::isinf(most)) return facets;
  if (dim == 3) {
    add_loops(levels, spacing, facets);
    return facets;
  }
  for_each_segment(squares[0], levels, [&](Crossing from, Crossing to) {
    const Vector along = minus(to.position(levels, spacing), from.position(levels, spacing));
    facets.area += norm(along);
    const Vector half{-along[1] / 2, along[0] / 2, 0};  // of the outward area
    to.add(levels, unit_or_zero(along), half, facets);
    from.add(levels, scaled(-1, unit_or_zero(along)), half, facets);
  });
  return facets;
}

double share_of_square(const Levels& levels) {
  // By Green's theorem, the area is the integral of −x dy round it, which here goes clockwise.
  constexpr Vector unit{1, 1, 1};
  if (std::isinf(std::ranges::max(std::span(levels).first(4)))) return 0;
  double share = levels[1] < 0 && levels[3] < 0 ? 1 : 0;
  if ((levels[1] < 0) != (levels[3] < 0)) share = (levels[1] < 0 ? Crossing{1, 3} : Crossing{3, 1}).fraction(levels);
  for_each_segment(squares[0], levels, [&](Crossing from, Crossing to) {
    const Vector start = from.position(levels, unit);
    const Vector end = to.position(levels, unit);
    share -= 0.5 * (start[0] + end[0]) * (end[1] - start[1]);
  });
  return share;
}

}  // namespace refmap::internal
