#include "refmap/geometry/triangulation.hpp"

#include <map>
#include <utility>

#include "refmap/geometry/overlap.hpp"
#include "refmap/geometry/vectors.hpp"

namespace refmap::internal {
namespace {

/// Marches through the d! simplices of each cube of a lattice. That gives a closed surface, whatever the levels.
class Marcher {
 public:
  Marcher(int dim, const Shape& shape, double spacing) : shape_(&shape), spacing_(spacing) {
    mesh_.dim = dim;
    Box cubes{{0, 0, 0}, {1, 1, 1}};
    const Bounds bounds = shape.bounds();
    for (int axis = 0; axis < dim; ++axis) {
      origin_[axis] = bounds.lower[axis] - ((1.3 + (0.137 * axis)) * spacing);  // off the shape's own planes
      cubes.hi[axis] = static_cast<int>((bounds.upper[axis] - origin_[axis]) / spacing) + 2;
    }
    search(cubes);
  }

  [[nodiscard]] Triangulation take() { return std::move(mesh_); }

 private:
  struct Node {
    Cell index;
    double level;
  };

  [[nodiscard]] Vector place(const Cell& node) const {
    return moved(origin_, spacing_, {1.0 * node[0], 1.0 * node[1], 1.0 * node[2]});
  }

  void search(const Box& cubes) {
    Bounds box{place(cubes.lo), place(cubes.hi)};
    if (mesh_.dim == 2) box.upper[2] = 0;
    if (std::abs(shape_->level(middle_of(box))) > level_range(mesh_.dim, box) + spacing_) return;
    const int axis = std::ranges::max({0, 1, 2}, {}, [&](int along) { return cubes.extent(along); });
    if (cubes.extent(axis) == 1) return march(cubes.lo);
    const int middle = cubes.lo[axis] + (cubes.extent(axis) / 2);
    search(cubes.with(axis, cubes.lo[axis], middle));
    search(cubes.with(axis, middle, cubes.hi[axis]));
  }

  void march(const Cell& cube) {
    std::array<Node, 8> nodes{};
    for (int n = 0; n < 1 << mesh_.dim; ++n) {
      nodes[n].index = cube + Cell{n & 1, (n >> 1) & 1, n >> 2};
      nodes[n].level = shape_->level(place(nodes[n].index));
    }
    std::array order{0, 1, 2};
    for (bool more = true; more; more = std::next_permutation(order.begin(), order.begin() + mesh_.dim)) {
      std::vector<Node> inner;
      std::vector<Node> outer;
      for (int n = 0, corner = 0; n <= mesh_.dim; corner += 1 << order[n++ % 3])
        (nodes[corner].level < 0 ? inner : outer).push_back(nodes[corner]);
      if (!inner.empty() && !outer.empty()) cut(inner, outer);
    }
  }

  void cut(const std::vector<Node>& inner, const std::vector<Node>& outer) {
    std::vector<int> rim;
    std::vector<Vector> middles;  // of the edges: unlike the crossings, they never coincide
    for (std::size_t i = 0; i < inner.size(); ++i) {
      for (std::size_t o = 0; o < outer.size(); ++o) {
        const Node& to = outer[i == 0 ? o : outer.size() - 1 - o];
        rim.push_back(vertex_between(inner[i], to));
        middles.push_back(midpoint(place(inner[i].index), place(to.index)));
      }
    }
    const Vector normal =
        cross(minus(middles[1], middles[0]), mesh_.dim == 2 ? unit_vector(2) : minus(middles[2], middles[0]));
    if (dot(normal, minus(place(outer[0].index), place(inner[0].index))) < 0) std::ranges::reverse(rim);
    mesh_.facets.push_back({rim[0], rim[1], mesh_.dim == 2 ? 0 : rim[2]});
    if (rim.size() == 4) mesh_.facets.push_back({rim[0], rim[2], rim[3]});
  }

  int vertex_between(const Node& inner, const Node& outer) {
    const auto [entry, is_new] = numbers_.try_emplace({inner.index, outer.index}, mesh_.vertices.size());
    if (is_new) {
      const double share = std::clamp(inner.level / (inner.level - outer.level), 0.05, 0.95);
      mesh_.vertices.push_back(moved(place(inner.index), share, minus(place(outer.index), place(inner.index))));
    }
    return entry->second;
  }

  const Shape* shape_;
  double spacing_;
  Vector origin_{};
  std::map<std::array<Cell, 2>, int> numbers_;
  Triangulation mesh_;
};

/// Goes round each curve in equal steps.
Triangulation resampled(const Shape& shape, double spacing, const Triangulation& rough) {
  std::vector<int> next(rough.vertices.size(), -1);
  for (const Facet& segment : rough.facets) next[segment[0]] = segment[1];
  Triangulation mesh{2, {}, {}};
  for (int start = 0; start < std::ssize(next); ++start) {
    std::vector<Vector> points;
    std::vector<double> ways{0};
    for (int at = start; next[at] >= 0; at = std::exchange(next[at], -1)) {
      points.push_back(rough.vertices[at]);
      ways.push_back(ways.back() + norm(minus(rough.vertices[next[at]], rough.vertices[at])));
    }
    const auto count = static_cast<int>(std::lround(ways.back() / spacing));
    const auto first = static_cast<int>(mesh.vertices.size());
    for (int n = 0; n < count && count >= 3; ++n) {
      const double way = ways.back() * n / count;
      const std::size_t i = std::ranges::upper_bound(ways, way) - ways.begin() - 1;
      const Vector along = minus(points[(i + 1) % points.size()], points[i]);
      mesh.vertices.push_back(onto_surface(2, shape, moved(points[i], (way - ways[i]) / norm(along), along), spacing));
      mesh.facets.push_back({first + n, first + ((n + 1) % count), 0});
    }
  }
  return mesh;
}

}  // namespace

Vector onto_surface(int dim, const Shape& shape, Vector point, double spacing) {
  const double step = 1e-3 * spacing;
  for (int round = 0; round < 2; ++round) {
    const double level = shape.level(point);
    Vector slope{};
    for (int axis = 0; axis < dim; ++axis)
      slope[axis] = (shape.level(moved(point, step, unit_vector(axis))) - level) / step;
    point = moved(point, -std::clamp(level, -spacing, spacing) / std::max(squared_norm(slope), 0.25), slope);
  }
  return point;
}

Triangulation triangulate(int dim, const Shape& shape, double spacing) {
  if (dim == 2) return resampled(shape, spacing, Marcher(2, shape, spacing / 2).take());
  Triangulation mesh = Marcher(3, shape, 1.5 * spacing).take();
  remesh(shape, spacing, mesh);
  return mesh;
}

}  // namespace refmap::internal
