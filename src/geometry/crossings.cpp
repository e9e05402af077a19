// A first estimate of the distance to a surface, from the points at which it crosses the edges of a lattice.
#include "refmap/geometry/sampled.hpp"
#include "refmap/geometry/vectors.hpp"

namespace refmap::internal {
namespace {

class NearestCrossings {
 public:
  NearestCrossings(const Lattice& lattice, const std::vector<bool>& inside, const CrossingFinder& find_crossing)
      : lattice_(lattice), nearest_(lattice.nodes.count(), none) {
    for (int axis = 0; axis < lattice.dim; ++axis) {
      for_each_index(lattice.edges(axis), [&](const Cell& node) {
        const Cell next = next_node(node, axis);
        if (inside[lattice.index(node)] == inside[lattice.index(next)]) return;
        crossings_.push_back(find_crossing(node, axis));
        for (const Cell& end : {node, next}) offer(end, static_cast<int>(crossings_.size()) - 1);
      });
    }
    for (const bool backward : {false, true, false, true}) spread_crossings(backward);
  }

  [[nodiscard]] double distance(const Cell& node) const {
    return std::sqrt(squared_distance(node, nearest_[lattice_.index(node)]));
  }

 private:
  static constexpr int none = -1;

  [[nodiscard]] double squared_distance(const Cell& node, int crossing) const {
    return crossing == none ? endless : squared_norm(minus(lattice_.position(node), crossings_[crossing]));
  }

  void offer(const Cell& node, int crossing) {
    int& nearest = nearest_[lattice_.index(node)];
    constexpr double tie = 1 + 1e-9;  // round-off, and so the units, must not choose between two
    if (crossing != nearest && tie * squared_distance(node, crossing) < squared_distance(node, nearest))
      nearest = crossing;
  }

  /// One sweep, in which each node offers its crossing to the neighbours still to come, diagonal ones too.
  void spread_crossings(bool backward) {
    std::vector<Cell> steps;
    for_each_index(Box{{0, 0, 0}, {1, 1, 1}}.grown(1, lattice_.dim), [&](const Cell& step) {
      if (step[0] + (3 * step[1]) + (9 * step[2]) > 0) steps.push_back(backward ? Cell{} - step : step);
    });
    const Cell last = lattice_.nodes.hi - Cell{1, 1, 1};
    for_each_index(lattice_.nodes, [&](const Cell& count) {
      const Cell node = backward ? last - count : count;
      const int crossing = nearest_[lattice_.index(node)];
      if (crossing == none) return;
      for (const Cell& step : steps) {
        if (lattice_.nodes.contains(node + step)) offer(node + step, crossing);
      }
    });
  }

  Lattice lattice_;
  std::vector<Vector> crossings_;
  std::vector<int> nearest_;  ///< For each node, an index into `crossings_`.
};

}  // namespace

std::vector<double> signed_distances(const Lattice& lattice, const std::vector<bool>& inside,
                                     const CrossingFinder& find_crossing, const DistanceRefiner& refine) {
  const NearestCrossings crossings(lattice, inside, find_crossing);
  const double stencil_radius = 2 * norm(lattice.spacing);
  std::vector<double> result(inside.size());
  for_each_index(lattice.nodes, [&](const Cell& node) {
    const std::size_t at = lattice.index(node);
    double distance = crossings.distance(node);
    if (distance < stencil_radius) distance = refine(node, distance);
    result[at] = inside[at] ? -distance : distance;
  });
  return result;
}

}  // namespace refmap::internal
