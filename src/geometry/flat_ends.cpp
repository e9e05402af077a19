#include "refmap/geometry/flat_ends.hpp"

#include <span>

#include "refmap/geometry/vectors.hpp"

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

}  // namespace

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

}  // namespace refmap::internal
