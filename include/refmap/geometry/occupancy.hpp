// The shapes placed in a domain so far, in a tree of boxes that finds a new shape's neighbours in logarithmic time.
#pragma once

#include <optional>
#include <vector>

#include "refmap/geometry/shape.hpp"
#include "refmap/grid/domain.hpp"

namespace refmap::internal {

struct Clash {
  std::size_t other;  ///< By the order of adding.
  Vector point;
  bool across_periodic_side;
};

class Occupancy {
 public:
  explicit Occupancy(const Domain& domain);

  void add(ShapePointer shape);
  /// A shape added earlier that comes closer to `shape` than `gap`, itself or as a periodic image.
  [[nodiscard]] std::optional<Clash> clash_with(const Shape& shape, double gap) const;
  /// A point where the shape overlaps a periodic image of itself.
  [[nodiscard]] std::optional<Vector> clash_with_own_image(const Shape& shape) const;

 private:
  struct Member {
    std::size_t number;
    Bounds bounds;
  };
  /// A shape belongs to the leaf whose `region` holds its middle.
  struct Node {
    Bounds region;
    Bounds hull;  ///< Of all shapes at or below this node.
    std::vector<Member> members{};
    std::size_t first_child = 0;  ///< The second follows it; 0 in a leaf.
    int axis = 0;                 ///< That the children divide.
  };

  void insert(std::size_t index, const Member& member);
  /// `reach` holds all that can clash, before the tree's shapes are moved by `shift`.
  [[nodiscard]] std::optional<Clash> search(const Node& node, const Bounds& reach, const Shape& shape,
                                            const Vector& shift, double gap) const;

  Domain domain_;
  std::vector<ShapePointer> shapes_;
  std::vector<Node> nodes_;
};

}  // namespace refmap::internal
