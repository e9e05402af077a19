#include "refmap/geometry/triangle_tree.hpp"

#include <numbers>

#include "refmap/geometry/vectors.hpp"

namespace refmap::internal {
namespace {

constexpr std::size_t triangles_per_leaf = 4;
/// Up to this many, a sum over the open edges is as quick as one over the tree, and it is exact.
constexpr std::size_t few_open_edges = 300;

Triangle seen_from(const Vector& point, const Triangle& triangle) {
  return {minus(triangle[0], point), minus(triangle[1], point), minus(triangle[2], point)};
}

/// The triangle's point nearest to the origin: on a side that the origin lies beyond, or else the foot of the normal.
Vector nearest_to_origin(const Triangle& triangle) {
  const Vector normal = cross(minus(triangle[1], triangle[0]), minus(triangle[2], triangle[0]));
  std::optional<Vector> best;
  for (int side = 0; side < 3; ++side) {
    const Vector& from = triangle[side];
    const Vector& to = triangle[(side + 1) % 3];
    if (dot(cross(from, to), normal) > 0) continue;
    const Vector point = moved(from, nearest_fraction({}, from, to), minus(to, from));
    if (!best || squared_norm(point) < squared_norm(*best)) best = point;
  }
  return best ? *best : scaled(dot(triangle[0], normal) / squared_norm(normal), normal);
}

/// Twice the area that the side from `a` to `b` sweeps about an axis through the origin. It is never 0: a side that
/// meets the axis counts as passing it on one hand, the same for both triangles that share it.
double swept_area(const Vector& a, const Vector& b, int axis) {
  const int u = (axis + 1) % 3;
  const int v = (axis + 2) % 3;
  const double area = (a[u] * b[v]) - (a[v] * b[u]);
  if (area != 0) return area;
  return (std::pair(a[u], a[v]) < std::pair(b[u], b[v]) ? 1 : -1) * std::numeric_limits<double>::min();
}

/// Seen from the origin; positive from behind (Van Oosterom & Strackee 1983).
double solid_angle(const Triangle& triangle) {
  const auto& [a, b, c] = triangle;
  const Vector length{norm(a), norm(b), norm(c)};
  return 2 * std::atan2(dot(a, cross(b, c)), (length[0] * length[1] * length[2]) + (dot(a, b) * length[2]) +
                                                 (dot(b, c) * length[0]) + (dot(c, a) * length[1]));
}

/// The same for the strip that runs from a side to x = −∞.
double solid_angle_of_strip(const Vector& a, const Vector& b) {
  if (a[1] == b[1] && a[2] == b[2]) return 0;
  return 2 * std::atan2(-swept_area(a, b, 0), ((norm(a) - a[0]) * (norm(b) - b[0])) + (a[1] * b[1]) + (a[2] * b[2]));
}

}  // namespace

TriangleTree::TriangleTree(Surface surface)
    : surface_(std::move(surface)), nodes_{{.last = surface_.triangles.size()}} {
  build(0);
  if (surface_.open_edges.size() <= few_open_edges) return;
  for (const Node& node : nodes_) moments_.push_back(moments_of(node));
}

/// Halves the triangles along the axis on which their centroids spread most.
void TriangleTree::build(std::size_t index) {
  const std::size_t first = nodes_[index].first;
  const std::size_t last = nodes_[index].last;
  Triangle* triangles = surface_.triangles.data();
  Bounds box = bounds_of(triangles[first]);
  Bounds centroids{centroid(triangles[first]), centroid(triangles[first])};
  for (std::size_t n = first; n < last; ++n) {
    const Vector middle = centroid(triangles[n]);
    box = enclosing(box, bounds_of(triangles[n]));
    centroids = enclosing(centroids, {middle, middle});
  }
  nodes_[index].box = box;
  if (last - first <= triangles_per_leaf) return;
  const Vector spread = minus(centroids.upper, centroids.lower);
  const auto axis = std::ranges::max_element(spread) - spread.begin();
  const std::size_t half = (first + last) / 2;
  std::ranges::nth_element(triangles + first, triangles + half, triangles + last, {},
                           [&](const Triangle& t) { return t[0][axis] + t[1][axis] + t[2][axis]; });
  const std::size_t child = nodes_[index].first_child = nodes_.size();
  nodes_.insert(nodes_.end(), {{.first = first, .last = half}, {.first = half, .last = last}});
  build(child);
  build(child + 1);
}

TriangleTree::Moments TriangleTree::moments_of(const Node& node) const {
  Moments sum;
  for (std::size_t n = node.first; n < node.last; ++n) {
    const Vector area = area_vector(surface_.triangles[n]);
    const Vector offset = minus(centroid(surface_.triangles[n]), midpoint(node.box.lower, node.box.upper));
    sum.area = plus(sum.area, area);
    for (int axis = 0; axis < 3; ++axis) sum.first[axis] = moved(sum.first[axis], offset[axis], area);
  }
  return sum;
}

std::optional<TriangleTree::Nearest> TriangleTree::nearest(const Vector& point, double limit) const {
  std::optional<Nearest> best;
  double squared_limit = limit * limit;
  find_nearest(nodes_[0], point, squared_limit, best);
  return best;
}

void TriangleTree::find_nearest(const Node& node, const Vector& point, double& squared_limit,
                                std::optional<Nearest>& best) const {
  if (node.first_child == 0) {
    for (std::size_t n = node.first; n < node.last; ++n) {
      const Vector offset = nearest_to_origin(seen_from(point, surface_.triangles[n]));
      if (!(squared_norm(offset) < squared_limit)) continue;
      squared_limit = squared_norm(offset);
      best = {plus(point, offset), &surface_.triangles[n]};
    }
    return;
  }
  const Node* children = &nodes_[node.first_child];
  const std::array gaps{squared_gap(3, children[0].box, {point, point}),
                        squared_gap(3, children[1].box, {point, point})};
  const std::size_t nearer = gaps[1] < gaps[0] ? 1 : 0;
  for (const std::size_t child : {nearer, 1 - nearer}) {
    if (gaps[child] < squared_limit) find_nearest(children[child], point, squared_limit, best);
  }
}

std::vector<TriangleTree::Hit> TriangleTree::hits(const Vector& point, int axis, double length) const {
  std::vector<Hit> found;
  find_hits(nodes_[0], point, axis, length, found);
  return found;
}

void TriangleTree::find_hits(const Node& node, const Vector& point, int axis, double length,
                             std::vector<Hit>& found) const {
  for (int other = 0; other < 3; ++other) {
    if (point[other] > node.box.upper[other] || point[other] + (other == axis ? length : 0) < node.box.lower[other])
      return;
  }
  if (node.first_child != 0) {
    for (const std::size_t child : {node.first_child, node.first_child + 1})
      find_hits(nodes_[child], point, axis, length, found);
    return;
  }
  for (std::size_t n = node.first; n < node.last; ++n) {
    const auto [a, b, c] = seen_from(point, surface_.triangles[n]);
    const Vector weights{swept_area(b, c, axis), swept_area(c, a, axis), swept_area(a, b, axis)};
    const bool leaves = weights[0] > 0;
    if (leaves != (weights[1] > 0) || leaves != (weights[2] > 0)) continue;
    const double distance = dot(weights, {a[axis], b[axis], c[axis]}) / (weights[0] + weights[1] + weights[2]);
    if (distance >= 0 && distance <= length) found.push_back({distance, leaves});
  }
}

double TriangleTree::winding_number(const Vector& point) const {
  constexpr double full_angle = 4 * std::numbers::pi;
  if (!moments_.empty()) return solid_angle_of(0, point) / full_angle;
  // Strips from the open edges to x = −∞ would close the surface. A ray along x never meets them, so it counts the
  // turns of that closed surface, from which the share of the strips is then taken out.
  double turns = 0;
  for (const Hit& hit : hits(point, 0, endless)) turns += hit.leaves ? 1 : -1;
  for (const Segment& edge : surface_.open_edges)
    turns += solid_angle_of_strip(minus(edge[0], point), minus(edge[1], point)) / full_angle;
  return turns;
}

/// A distant node counts by two terms of a Taylor series (Barill, Dickson, Schmidt, Levin & Jacobson 2018).
double TriangleTree::solid_angle_of(std::size_t index, const Vector& point) const {
  const Node& node = nodes_[index];
  const Vector r = minus(midpoint(node.box.lower, node.box.upper), point);
  const double squared = squared_norm(r);
  if (squared > squared_norm(minus(node.box.upper, node.box.lower))) {
    const Moments& moments = moments_[index];
    double sum = dot(r, moments.area);
    for (int axis = 0; axis < 3; ++axis)
      sum += moments.first[axis][axis] - (3 * r[axis] * dot(moments.first[axis], r) / squared);
    return sum / (squared * std::sqrt(squared));
  }
  if (node.first_child != 0)
    return solid_angle_of(node.first_child, point) + solid_angle_of(node.first_child + 1, point);
  double sum = 0;
  for (std::size_t n = node.first; n < node.last; ++n) sum += solid_angle(seen_from(point, surface_.triangles[n]));
  return sum;
}

}  // namespace refmap::internal
