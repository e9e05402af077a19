#include "refmap/membrane/filling.hpp"

#include "refmap/geometry/vectors.hpp"
#include "refmap/grid/loops.hpp"
#include "refmap/membrane/sheet.hpp"

namespace refmap::internal {
namespace {

/// Where a line along `axis` meets a facet, in cells, and +1 if it enters there or −1 if it leaves. `points` are in
/// cells too, with the centres at whole numbers. Two facets agree on their common edge to the bit, so no line slips
/// between.
std::optional<std::array<double, 2>> crossing(int dim, std::span<const Vector> points, const Facet& facet, int axis,
                                              const Cell& line) {
  const int a = (axis + 1) % dim;
  const int b = (axis + 2) % dim;
  if (dim == 2) {
    const Vector& from = points[facet[0]];
    const Vector& to = points[facet[1]];
    if ((from[a] <= line[a]) == (to[a] <= line[a])) return std::nullopt;
    return std::array{std::lerp(from[axis], to[axis], (line[a] - from[a]) / (to[a] - from[a])),
                      (to[a] < from[a]) == (axis == 0) ? 1.0 : -1.0};
  }
  double total = 0;
  double place = 0;
  int lefts = 0;
  for (int n = 0; n < 3; ++n) {
    const int start = facet[(n + 1) % 3];
    const int end = facet[(n + 2) % 3];
    const Vector& from = points[std::min(start, end)];
    const Vector& to = points[std::max(start, end)];
    const double side = ((to[a] - from[a]) * (line[b] - from[b])) - ((to[b] - from[b]) * (line[a] - from[a]));
    // A line through the edge is thought to pass just beside it.
    const bool is_left = side != 0 ? side > 0 : std::pair{from[b], to[a]} > std::pair{to[b], from[a]};
    lefts += is_left == (start < end) ? 1 : 0;
    total += std::abs(side);
    place += std::abs(side) * points[facet[n]][axis];
  }
  if (lefts % 3 != 0 || total == 0) return std::nullopt;
  return std::array{place / total, lefts == 0 ? 1.0 : -1.0};
}

}  // namespace

Box cells_around(const Domain& domain, const Vector& point, double cells) {
  Box box{{0, 0, 0}, {1, 1, 1}};
  for (int axis = 0; axis < domain.dim; ++axis) {
    const double place = larger(smaller(((point[axis] - domain.lower[axis]) / domain.spacing(axis)) - 0.5, 1e9), -1e9);
    box = box.with(axis, static_cast<int>(std::ceil(place - cells)), static_cast<int>(std::floor(place + cells)) + 1);
  }
  return box;
}

void add_shares_within(const Domain& domain, const Triangulation& mesh, std::span<const Vector> positions,
                       const Layout& window, double* shares) {
  const int dim = domain.dim;
  const auto is_sound = [&](const Vector& x) { return norm(minus(x, domain.lower)) < 1e9 * domain.min_spacing(); };
  if (!std::ranges::all_of(positions, is_sound)) return;  // as in the last snapshot of a flow that has blown up
  std::vector<Vector> points(positions.size());
  for (std::size_t v = 0; v < points.size(); ++v) {
    for (int axis = 0; axis < dim; ++axis)
      points[v][axis] = ((positions[v][axis] - domain.lower[axis]) / domain.spacing(axis)) - 0.5;
  }
  // Whole numbers add up exactly, so all beyond the membrane stays zero.
  constexpr double unit = 0x1p40;
  const Box& box = window.box();
  std::vector<std::int64_t> rises(dim * window.size());
  for (const Facet& facet : mesh.facets) {
    Box bounds = box;
    for (int axis = 0; axis < dim; ++axis) {
      const auto [least, most] =
          std::minmax({points[facet[0]][axis], points[facet[1]][axis], points[facet[dim - 1]][axis]});
      bounds = bounds.with(axis, static_cast<int>(std::ceil(least)), static_cast<int>(std::floor(most)) + 1);
    }
    for (int axis = 0; axis < dim; ++axis) {
      for_each_index(intersection(box, bounds.with(axis, box.lo[axis], box.lo[axis] + 1)), [&](Cell cell) {
        const auto found = crossing(dim, points, facet, axis, cell);
        if (!found) return;
        const auto [place, sign] = *found;
        const auto next = static_cast<int>(std::floor(place + 0.5)) + 1;
        const std::int64_t part = std::llround(unit * (next - 0.5 - place));
        for (const auto& [index, rise] : {std::pair{next - 1, part}, {next, std::llround(unit) - part}}) {
          cell[axis] = std::max(index, box.lo[axis]);
          if (box.contains(cell)) rises[(axis * window.size()) + window.offset(cell)] += sign > 0 ? rise : -rise;
        }
      });
    }
  }
  for (int axis = 0; axis < dim; ++axis) {
    std::int64_t* sums = &rises[axis * window.size()];
    for_each_index(box, [&](const Cell& cell) {
      const Offset at = window.offset(cell);
      if (cell[axis] > box.lo[axis]) sums[at] += sums[at - window.stride(axis)];
      shares[at] += static_cast<double>(sums[at]) / (unit * dim);
    });
  }
}

void shares_to_distance(const Domain& domain, const Triangulation& mesh, std::span<const Vector> positions,
                        const Layout& window, double limit, double* values) {
  const std::vector<Vector> normals = vertex_normals(mesh, positions);
  std::vector<double> least(window.size(), square(limit));
  std::vector<std::size_t> nearest(window.size());
  for (std::size_t v = 0; v < positions.size(); ++v) {
    for_each_index(intersection(window.box(), cells_around(domain, positions[v], limit / domain.min_spacing())),
                   [&](const Cell& cell) {
                     const double squared = squared_norm(minus(domain.center(cell), positions[v]));
                     if (squared >= least[window.offset(cell)]) return;
                     least[window.offset(cell)] = squared;
                     nearest[window.offset(cell)] = v;
                   });
  }
  for_each_index(window.box(), [&](const Cell& cell) {
    const Offset at = window.offset(cell);
    const double to_plane = dot(minus(domain.center(cell), positions[nearest[at]]), normals[nearest[at]]);
    const bool is_near = least[at] < square(domain.min_spacing());
    values[at] = is_near ? to_plane : std::copysign(std::sqrt(least[at]), 0.5 - values[at]);
  });
}

}  // namespace refmap::internal
