#include <utility>

#include "refmap/geometry/triangulation.hpp"
#include "refmap/geometry/vectors.hpp"

namespace refmap::internal {
namespace {

/// Each vertex keeps the ring of its neighbours, anticlockwise as seen from outside. One that is gone has none.
class Remesher {
 public:
  Remesher(const Shape& shape, double spacing, const Triangulation& mesh)
      : shape_(&shape), spacing_(spacing), points_(mesh.vertices), rings_(points_.size()) {
    std::vector<std::vector<std::array<int, 2>>> far_edges(points_.size());
    for (const Facet& facet : mesh.facets) {
      for (int n = 0; n < 3; ++n) far_edges[facet[n]].push_back({facet[(n + 1) % 3], facet[(n + 2) % 3]});
    }
    for (std::size_t v = 0; v < points_.size(); ++v) {
      for (int at = far_edges[v].at(0)[0]; rings_[v].size() < far_edges[v].size();) {
        rings_[v].push_back(at);
        at = (*std::ranges::find(far_edges[v], at, [](const auto& edge) { return edge[0]; }))[1];
      }
    }
  }

  void improve() {
    for_each_edge([&](int a, int b) {
      if (length(a, b) > longest * spacing_) split(a, b);
    });
    for_each_edge([&](int a, int b) {
      if (length(a, b) < shortest * spacing_) try_collapse(a, b);
    });
    for_each_edge([&](int a, int b) { try_flip(a, b); });
  }

  /// Each vertex goes to the middle of its triangles, along the surface.
  void smooth() {
    for (int v = 0; v < std::ssize(points_); ++v) {
      Vector normal{};
      Vector pull{};
      double total = 0;
      for (const int b : rings_[v]) {
        const int c = after(v, b);
        const Vector area = area_of(v, b, c);
        normal = plus(normal, area);
        total += norm(area);
        pull = moved(pull, norm(area), minus(midpoint(points_[b], points_[c]), points_[v]));
      }
      if (total == 0 || squared_norm(normal) == 0) continue;
      pull = moved(pull, -dot(pull, normal) / squared_norm(normal), normal);
      points_[v] = onto_surface(3, *shape_, moved(points_[v], 0.8 / total, pull), spacing_);
    }
  }

  /// Numbered along a search through the rings, so that neighbours are near in memory.
  [[nodiscard]] Triangulation result() const {
    Triangulation mesh;
    std::vector<int> numbers(points_.size(), -1);
    std::vector<int> order;
    const auto reach = [&](int v) {
      if (numbers[v] >= 0 || rings_[v].empty()) return;
      numbers[v] = static_cast<int>(order.size());
      order.push_back(v);
    };
    for (std::size_t seed = 0, next = 0; seed < points_.size(); ++seed) {
      for (reach(static_cast<int>(seed)); next < order.size(); ++next)
        std::ranges::for_each(rings_[order[next]], reach);
    }
    for (const int v : order) {
      mesh.vertices.push_back(points_[v]);
      for (const int b : rings_[v]) {
        const Facet facet{numbers[v], numbers[b], numbers[after(v, b)]};
        if (facet[0] < std::min(facet[1], facet[2])) mesh.facets.push_back(facet);
      }
    }
    return mesh;
  }

 private:
  static constexpr double longest = 4.0 / 3;
  static constexpr double shortest = 4.0 / 5;

  [[nodiscard]] double length(int a, int b) const { return norm(minus(points_[a], points_[b])); }
  [[nodiscard]] Vector area_of(int a, int b, int c) const {
    return cross(minus(points_[b], points_[a]), minus(points_[c], points_[a]));
  }
  [[nodiscard]] bool are_joined(int a, int b) const { return std::ranges::count(rings_[a], b) > 0; }
  /// The third corner of the triangle on the left of an edge.
  [[nodiscard]] int after(int a, int b) const {
    const auto next = std::ranges::find(rings_[a], b) + 1;
    return next == rings_[a].end() ? rings_[a].front() : *next;
  }
  void insert_after(int v, int old, int added) { rings_[v].insert(std::ranges::find(rings_[v], old) + 1, added); }

  void for_each_edge(const auto& visit) {
    const auto count = static_cast<int>(points_.size());
    for (int a = 0; a < count; ++a) {
      for (const int b : std::vector(rings_[a])) {
        if (a < b && are_joined(a, b)) visit(a, b);
      }
    }
  }

  void split(int a, int b) {
    const int c = after(a, b);
    const int d = after(b, a);
    const auto middle = static_cast<int>(points_.size());
    points_.push_back(midpoint(points_[a], points_[b]));
    rings_.push_back({b, c, a, d});
    std::ranges::replace(rings_[a], b, middle);
    std::ranges::replace(rings_[b], a, middle);
    insert_after(c, a, middle);
    insert_after(d, b, middle);
  }

  /// Not if that would pinch the surface, fold a triangle, or make an edge too long.
  void try_collapse(int a, int b) {
    const int c = after(a, b);
    const int d = after(b, a);
    if (rings_[c].size() <= 3 || rings_[d].size() <= 3 ||
        std::ranges::count_if(rings_[a], [&](int v) { return are_joined(b, v); }) != 2)
      return;
    const Vector middle = midpoint(points_[a], points_[b]);
    for (const int end : {a, b}) {
      for (const int v : rings_[end]) {
        const int w = after(end, v);
        if (v == a || v == b || w == a || w == b) continue;
        if (norm(minus(points_[v], middle)) > longest * spacing_ ||
            dot(cross(minus(points_[v], middle), minus(points_[w], middle)), area_of(end, v, w)) <= 0)
          return;
      }
    }
    for (int v = after(b, d), last = d; v != c; last = std::exchange(v, after(b, v))) {
      insert_after(a, last, v);
      std::ranges::replace(rings_[v], b, a);
    }
    for (const int v : {a, c, d}) std::erase(rings_[v], b);
    rings_[b].clear();
    points_[a] = middle;
  }

  /// If that brings the four vertices nearer to six neighbours each.
  void try_flip(int a, int b) {
    const int c = after(a, b);
    const int d = after(b, a);
    const auto excess = std::ssize(rings_[a]) + std::ssize(rings_[b]) - std::ssize(rings_[c]) - std::ssize(rings_[d]);
    if (excess <= 2 || rings_[a].size() <= 3 || rings_[b].size() <= 3 || are_joined(c, d)) return;
    const Vector first = area_of(a, d, c);
    const Vector second = area_of(b, c, d);
    if (dot(first, second) <= 0.5 * norm(first) * norm(second)) return;
    std::erase(rings_[a], b);
    std::erase(rings_[b], a);
    insert_after(c, a, d);
    insert_after(d, b, c);
  }

  const Shape* shape_;
  double spacing_;
  std::vector<Vector> points_;
  std::vector<std::vector<int>> rings_;
};

}  // namespace

void remesh(const Shape& shape, double spacing, Triangulation& mesh) {
  Remesher remesher(shape, spacing, mesh);
  constexpr int rounds = 8;
  for (int round = 0; round < rounds + 3; ++round) {
    if (round < rounds) remesher.improve();
    remesher.smooth();
  }
  mesh = remesher.result();
}

}  // namespace refmap::internal
