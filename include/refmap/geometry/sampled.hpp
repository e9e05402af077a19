// Shapes known by their signed distance at the nodes of a lattice.
#pragma once

#include <functional>
#include <vector>

#include "refmap/geometry/shape.hpp"

namespace refmap::internal {

struct Lattice {
  /// Nodes beyond each side of the box that a lattice covers.
  static constexpr int padding = 6;

  /// Has nodes on the sides of `box`, half a cell apart; in a large box up to two cells, to spare memory. Throws a
  /// bad-input `Error` if even those are too many.
  [[nodiscard]] static Lattice covering(int dim, const Bounds& box, double cell_size);

  [[nodiscard]] Vector position(const Cell& node) const {
    return {origin[0] + (node[0] * spacing[0]), origin[1] + (node[1] * spacing[1]), origin[2] + (node[2] * spacing[2])};
  }
  [[nodiscard]] std::size_t index(const Cell& node) const {
    return node[0] + (nodes.hi[0] * (node[1] + (std::int64_t{nodes.hi[1]} * node[2])));
  }
  /// The nodes that have a neighbour above them along `axis`.
  [[nodiscard]] Box edges(int axis) const { return nodes.with(axis, 0, nodes.hi[axis] - 1); }

  int dim = 2;
  Vector origin{};
  Vector spacing{};  ///< In 2D, z has 0.
  Box nodes{{0, 0, 0}, {1, 1, 1}};
};

[[nodiscard]] constexpr Cell next_node(Cell node, int axis) {
  ++node[axis];
  return node;
}

/// Interpolates by Catmull-Rom cubics: third order, with a continuous gradient.
class SampledShape final : public Shape {
 public:
  /// `distances` is in the order of `Lattice::index`. Some must be negative, but none in the lattice's padding.
  SampledShape(const Lattice& lattice, std::vector<double> distances);
  /// The same in memory that others may hold too.
  SampledShape(const Lattice& lattice, std::shared_ptr<const double> distances);

  [[nodiscard]] const Lattice& lattice() const { return lattice_; }
  [[nodiscard]] const std::shared_ptr<const double>& distances() const { return distances_; }

  [[nodiscard]] double level(const Vector& point) const override;
  [[nodiscard]] Bounds bounds() const override { return bounds_; }
  [[nodiscard]] double reach(const Vector& direction) const override;

 private:
  Lattice lattice_;
  std::shared_ptr<const double> distances_;
  std::vector<Vector> rim_;  ///< The first and last inside node of each row.
  Bounds bounds_;
};

/// Where the surface crosses the edge from `node` to the next one along `axis`.
using CrossingFinder = std::function<Vector(const Cell& node, int axis)>;
/// A better distance than `known` from a node to the surface, or else `known`.
using DistanceRefiner = std::function<double(const Cell& node, double known)>;

/// The signed distances of a lattice's nodes, of which some must be `inside`. Every node learns its nearest crossing.
/// Those lie a spacing apart, so the nodes from which the surface is interpolated are then refined.
[[nodiscard]] std::vector<double> signed_distances(const Lattice& lattice, const std::vector<bool>& inside,
                                                   const CrossingFinder& find_crossing, const DistanceRefiner& refine);

}  // namespace refmap::internal
