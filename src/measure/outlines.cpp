// The outline of each body seen along z: the contour of the least level in each column of cells.
#include "refmap/geometry/vectors.hpp"
#include "refmap/measure/readings.hpp"
#include "refmap/simulation/instant.hpp"
#include "refmap/solid/facets.hpp"

namespace refmap::internal {
namespace {

/// The least level within half a cell along z, on the parabola through three.
double least_level(const BodyPart& part, int dim, const Cell& cell) {
  const double here = part.level(cell);
  if (dim == 2) return here;
  const double below = part.level(cell - Cell{0, 0, 1});
  const double above = part.level(cell + Cell{0, 0, 1});
  const double bend = below + above - (2 * here);
  const bool is_least = here <= std::min(below, above) && std::isfinite(bend) && bend > 0;
  return is_least ? here - (square(above - below) / (8 * bend)) : here;
}

/// A side that the body touches closes its outline, unless it is a mirror.
Outline outline_of(const Case& setup, const Solid& solid, const Layout& columns, std::span<const double> minus_levels) {
  const Domain& domain = setup.domain;
  Outline outline;
  const Box& box = columns.box();
  for_each_index({box.lo, box.hi - Cell{1, 1, 0}}, [&](const Cell& square) {
    std::array<double, 8> levels{};
    double share = 1;
    for (int corner = 0; corner < 4; ++corner)
      levels[corner] = -minus_levels[columns.offset(square + Cell{corner % 2, corner / 2, 0})];
    for (int axis = 0; axis < 2; ++axis) {
      if (domain.periodic[axis] || (square[axis] >= 0 && square[axis] < domain.cells[axis] - 1)) continue;
      const int side = square[axis] < 0 ? 0 : 1;
      const bool is_mirror = setup.sides[axis][side].type == SideType::slip && is_joined(solid, axis, side);
      share *= is_mirror ? 0.5 : 1;
      for (int corner = 0; corner < 4; ++corner) {
        const double inner = levels[corner ^ (1 << axis)];
        if (((corner >> axis) & 1) == side && (is_mirror || inner < 0)) levels[corner] = is_mirror ? inner : -inner;
      }
    }
    outline.area += share * share_of_square(levels) * domain.spacing(0) * domain.spacing(1);
    outline.perimeter += share * facets_of(2, domain.spacing(), levels).area;
  });
  return outline;
}

}  // namespace

std::vector<Outline> measure_outlines(const Instant& now) {
  const BodyView& bodies = now.bodies;
  std::vector<Layout> columns;
  std::vector<std::size_t> starts{0};
  for (std::size_t body = 0; body < bodies.size(); ++body)
    starts.push_back(starts.back() + columns.emplace_back(bodies[body].window.with(2, 0, 1)).size());
  Reduction reduction(0, starts.back());
  for (const BodyPart& part : bodies.parts()) {
    for_each_index(part.owned(), [&](const Cell& cell) {
      double& most = reduction.maxima()[starts[part.body()] + columns[part.body()].offset({cell[0], cell[1], 0})];
      most = std::max(most, -least_level(part, now.grid.dim(), cell));
    });
  }
  reduction.run(now.grid.comm());
  std::vector<Outline> outlines(bodies.size());
  for (std::size_t body = 0; body < bodies.size(); ++body)
    outlines[body] =
        outline_of(now.setup, *bodies[body].solid, columns[body], reduction.maxima().subspan(starts[body]));
  return outlines;
}

}  // namespace refmap::internal
