#include "refmap/geometry/mesh.hpp"

#include <fmt/format.h>

#include <span>

#include "refmap/geometry/messages.hpp"
#include "refmap/geometry/triangle_tree.hpp"
#include "refmap/geometry/vectors.hpp"
#include "refmap/parallel/error.hpp"

namespace refmap::internal {
namespace {

/// Whether an edge starts wherever one ends.
bool form_loops(std::span<const Segment> edges) {
  std::array<std::vector<Vector>, 2> ends;
  for (std::size_t end = 0; end < 2; ++end) {
    for (const Segment& edge : edges) ends[end].push_back(edge[end]);
    std::ranges::sort(ends[end]);
  }
  return !edges.empty() && ends[0] == ends[1];
}

/// Where the rim is not convex, or has several loops, triangles overlap with opposite signs and cancel.
std::vector<Triangle> fan_over(std::span<const Segment> rim) {
  Vector hub{};
  for (const Segment& edge : rim) hub = moved(hub, 1.0 / static_cast<double>(rim.size()), edge[0]);
  std::vector<Triangle> fan;
  for (const Segment& edge : rim) fan.push_back({hub, edge[1], edge[0]});
  return fan;
}

/// Closes the holes whose rims lie in a face of the bounding box, with flat caps. The winding number alone would give
/// caps that dip inward, so that a tube as long as the domain would end short of its sides.
void cap_flat_ends(Surface& surface) {
  const Bounds box = bounds_of(surface.triangles);
  const double tolerance = 1e-5 * norm(minus(box.upper, box.lower));  // text files often have six digits
  for (int axis = 0; axis < 3; ++axis) {
    for (const double outward : {-1, 1}) {
      const double plane = (outward < 0 ? box.lower : box.upper)[axis];
      const auto leaves_plane = [&](const Segment& edge) {
        return std::max(std::abs(edge[0][axis] - plane), std::abs(edge[1][axis] - plane)) > tolerance;
      };
      const auto rim = std::ranges::stable_partition(surface.open_edges, leaves_plane);
      if (!form_loops(rim)) continue;
      const std::vector<Triangle> fan = fan_over(rim);
      double area = 0;
      for (const Triangle& triangle : fan) area += outward * area_vector(triangle)[axis];
      if (area <= 0) continue;  // the rim of a loose patch, not of a hole
      surface.triangles.insert(surface.triangles.end(), fan.begin(), fan.end());
      surface.open_edges.erase(rim.begin(), rim.end());
      ++surface.pieces;
    }
  }
}

Lattice lattice_around(const Bounds& box, double cell_size) {
  const Vector size = minus(box.upper, box.lower);
  const std::string extent =
      fmt::format("the mesh reaches from {} to {}", describe_point(box.lower), describe_point(box.upper));
  if (!(std::ranges::min(size) > 0)) throw Error(Status::bad_input, extent + ", so it is flat and has no inside");
  Lattice lattice;
  try {
    lattice = Lattice::covering(3, box, cell_size);
  } catch (const Error&) {  // its words are for a formula
    throw bad_input(
        "{}, which is too large to sample for cells of {:.6g}; 'scale' converts the file's units to the case's", extent,
        cell_size);
  }
  // In spacings. It takes the nodes off the flat faces of a designed part, on which the winding number jumps.
  constexpr Vector nudge{1.13e-3, 1.41e-3, 1.73e-3};
  for (int axis = 0; axis < 3; ++axis) lattice.origin[axis] += nudge[axis] * lattice.spacing[axis];
  return lattice;
}

class MeshSampler {
 public:
  MeshSampler(const Lattice& lattice, Surface surface)
      : lattice_(lattice), tree_(std::move(surface)), inside_(lattice.nodes.count()) {}

  std::vector<double> distances() {
    find_inside(lattice_.nodes.grown(-Lattice::padding, 3));
    refuse_unclear_inside();
    return signed_distances(
        lattice_, inside_, [&](const Cell& node, int axis) { return crossing(node, axis); },
        [&](const Cell& node, double known) { return refined(node, known); });
  }

 private:
  /// Positive inside.
  [[nodiscard]] double excess_winding(const Vector& x) const { return std::abs(tree_.winding_number(x)) - 0.5; }
  [[nodiscard]] bool is_inside(const Vector& x) const { return excess_winding(x) > 0; }

  /// At a distance d from all triangles, the winding number changes by less than about 1/d per length. So a block of
  /// nodes that is far enough from them lies on one side, and any other is halved.
  void find_inside(const Box& block) {
    const Vector first = lattice_.position(block.lo);
    const Vector last = lattice_.position(block.hi - Cell{1, 1, 1});
    const Vector middle = midpoint(first, last);
    const double radius = norm(minus(last, middle));
    const bool is_node = block.count() == 1;
    if (is_node || !tree_.nearest(middle, 2 * radius)) {
      const double excess = excess_winding(middle);
      if (is_node || std::abs(excess) >= 0.5 || !tree_.nearest(middle, radius / std::abs(excess)))
        return fill(block, excess);
    }
    const Cell extent = block.hi - block.lo;
    const int axis = static_cast<int>(std::ranges::max_element(extent) - extent.begin());
    const int half = block.lo[axis] + (extent[axis] / 2);
    find_inside(block.with(axis, block.lo[axis], half));
    find_inside(block.with(axis, half, block.hi[axis]));
  }

  void fill(const Box& block, double excess) {
    if (std::abs(excess) < 0.25) unclear_nodes_ += block.count();
    if (excess > 1) overlaps_itself_ = true;
    if (!(excess > 0)) return;
    inside_nodes_ += block.count();
    for_each_index(block, [&](const Cell& node) { inside_[lattice_.index(node)] = true; });
  }

  void refuse_unclear_inside() const {
    if (inside_nodes_ > 2 * unclear_nodes_) return;
    const std::vector<Segment>& open = tree_.surface().open_edges;
    if (open.empty()) {
      throw bad_input(
          "the mesh encloses nothing: it is too thin for the grid, or each triangle has a "
          "twin that faces the other way");
    }
    const Segment& longest =
        *std::ranges::max_element(open, {}, [](const Segment& s) { return squared_norm(minus(s[1], s[0])); });
    throw bad_input(
        "the mesh has no clear inside: its holes are too large, or loose parts face opposite ways. It "
        "has {} open edges, the longest from {} to {}; close the surface",
        open.size(), describe_point(longest[0]), describe_point(longest[1]));
  }

  [[nodiscard]] Vector crossing(const Cell& node, int axis) const {
    constexpr int halvings = 10;
    Vector from = lattice_.position(node);
    const auto hits = tree_.hits(from, axis, lattice_.spacing[axis]);
    if (hits.size() == 1) return moved(from, hits[0].distance, unit_vector(axis));
    Vector to = lattice_.position(next_node(node, axis));  // across the cap of a hole, or several triangles
    for (int n = 0; n < halvings; ++n) {
      const Vector middle = midpoint(from, to);
      (is_inside(middle) == inside_[lattice_.index(node)] ? from : to) = middle;
    }
    return midpoint(from, to);
  }

  /// The distance to the nearest triangle, unless that is buried in another part, or is a loose flap.
  [[nodiscard]] double refined(const Cell& node, double known) const {
    const Vector x = lattice_.position(node);
    const auto nearest = tree_.nearest(x, known);
    return nearest && parts_inside_from_outside(*nearest) ? norm(minus(nearest->point, x)) : known;
  }

  [[nodiscard]] bool parts_inside_from_outside(const TriangleTree::Nearest& place) const {
    if (tree_.surface().pieces == 1 && !overlaps_itself_) return true;
    const Vector area = area_vector(*place.triangle);
    if (area == Vector{}) return true;
    const double step = 1e-3 * std::ranges::min(lattice_.spacing);
    const Vector inward = minus(centroid(*place.triangle), place.point);  // off the edge, where the normal would graze
    const Vector x = moved(place.point, std::min(1.0, 30 * step / norm(inward)), inward);
    return is_inside(moved(x, step, normalized(area))) != is_inside(moved(x, -step, normalized(area)));
  }

  Lattice lattice_;
  TriangleTree tree_;
  std::vector<bool> inside_;
  bool overlaps_itself_ = false;  ///< Whether the winding number reaches 2 somewhere.
  std::int64_t inside_nodes_ = 0;
  std::int64_t unclear_nodes_ = 0;  ///< With a winding number between ¼ and ¾.
};

}  // namespace

std::shared_ptr<const SampledShape> make_mesh(const std::vector<Triangle>& triangles, double cell_size) {
  Surface surface = join_triangles(triangles);
  const Lattice lattice = lattice_around(bounds_of(surface.triangles), cell_size);
  cap_flat_ends(surface);
  return std::make_shared<SampledShape>(lattice, MeshSampler(lattice, std::move(surface)).distances());
}

}  // namespace refmap::internal
