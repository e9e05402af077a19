#include "refmap/geometry/polygon.hpp"

#include <bit>

#include "refmap/geometry/messages.hpp"
#include "refmap/geometry/vectors.hpp"

namespace refmap::internal {
namespace {

/// Twice the area of a triangle; positive if it goes round anticlockwise.
double turn(const Vector& a, const Vector& b, const Vector& c) { return cross(minus(b, a), minus(c, a))[2]; }

double twice_signed_area(const std::vector<Vector>& points) {
  double sum = 0;
  for (std::size_t i = 2; i < points.size(); ++i) sum += turn(points[0], points[i - 1], points[i]);
  return sum;
}

/// The centroid needs the cube of the size, which must be within the range of a double.
void refuse_extreme_size(double size) {
  if (size > 1e-90 && size < 1e90) return;
  throw bad_input("the outline measures {:.3g}, beyond the limits of 1e-90 to 1e90; check its units", size);
}

class Polygon final : public Shape {
 public:
  explicit Polygon(const std::vector<Vector>& points) {
    constexpr double round_off = 1e-12;
    Bounds box = nowhere;
    for (const Vector& point : points) box = enclosing(box, {point, point});
    const double size = norm(minus(box.upper, box.lower));
    if (points.size() >= 3 && size != 0) refuse_extreme_size(size);
    const double tolerance = round_off * size;
    const std::vector<std::size_t> numbers = take_distinct(points, tolerance);
    build_tree();
    refuse_crossings(numbers, tolerance);
    const double outward = twice_signed_area(corners_) > 0 ? 1 : -1;
    for (std::size_t edge = 0; edge < corners_.size(); ++edge) {
      normals_.push_back(normalized(cross(minus(corners_[next(edge)], corners_[edge]), {0, 0, outward})));
    }
  }

  [[nodiscard]] double level(const Vector& point) const override {
    double least = endless;
    std::size_t nearest = 0;
    for_each_edge_within(least, {point, point}, root, [&](std::size_t edge) {
      const double squared = squared_norm(offset_from(edge, point));
      if (squared >= least) return;
      least = squared;
      nearest = edge;
    });
    // At a corner, the sum of the two edges' normals tells the sides apart (Bærentzen & Aanæs 2005).
    const double fraction = nearest_fraction(point, corners_[nearest], corners_[next(nearest)]);
    Vector normal = normals_[nearest];
    if (fraction == 0) normal = plus(normal, normals_[(nearest + corners_.size() - 1) % corners_.size()]);
    if (fraction == 1) normal = plus(normal, normals_[next(nearest)]);
    return std::copysign(std::sqrt(least), dot(normal, offset_from(nearest, point)));
  }
  [[nodiscard]] Bounds bounds() const override { return boxes_[root]; }
  [[nodiscard]] double reach(const Vector& direction) const override {
    double most = -endless;
    for (const Vector& corner : corners_) most = std::max(most, dot(direction, corner));
    return most;
  }

 private:
  static constexpr Bounds nowhere{{endless, endless, 0}, {-endless, -endless, 0}};
  static constexpr std::size_t root = 1;

  [[nodiscard]] std::size_t next(std::size_t corner) const { return corner + 1 < corners_.size() ? corner + 1 : 0; }
  [[nodiscard]] std::size_t first_leaf() const { return boxes_.size() / 2; }

  /// From the edge's nearest point. At a corner both edges give the same, to the last bit.
  [[nodiscard]] Vector offset_from(std::size_t edge, const Vector& point) const {
    const Vector& from = corners_[edge];
    const Vector& to = corners_[next(edge)];
    const double fraction = nearest_fraction(point, from, to);
    return minus(point, fraction == 1 ? to : moved(from, fraction, minus(to, from)));
  }

  /// Returns each corner's position among `points`, from 1.
  std::vector<std::size_t> take_distinct(const std::vector<Vector>& points, double tolerance) {
    std::vector<std::size_t> numbers;
    for (std::size_t i = 0; i < points.size(); ++i) {
      if (i > 0 && norm(minus(points[i], corners_.back())) <= tolerance) continue;
      corners_.push_back(points[i]);
      numbers.push_back(i + 1);
    }
    if (corners_.size() > 1 && norm(minus(corners_.front(), corners_.back())) <= tolerance) corners_.pop_back();
    if (corners_.size() < 3) {
      throw bad_input("a polygon needs at least 3 different points, found {}", corners_.size());
    }
    return numbers;
  }

  void build_tree() {
    boxes_.assign(2 * std::bit_ceil(corners_.size()), nowhere);
    for (std::size_t edge = 0; edge < corners_.size(); ++edge) {
      const Vector& end = corners_[next(edge)];
      boxes_[first_leaf() + edge] = enclosing({corners_[edge], corners_[edge]}, {end, end});
    }
    for (std::size_t node = first_leaf() - 1; node >= root; --node)
      boxes_[node] = enclosing(boxes_[2 * node], boxes_[(2 * node) + 1]);
  }

  /// Visits the edges whose boxes are nearer to `box` than √`squared_limit`, nearer branches first. `visit` may lower
  /// the limit.
  template <class Visit>
  void for_each_edge_within(const double& squared_limit, const Bounds& box, std::size_t node,
                            const Visit& visit) const {
    if (node >= first_leaf()) return visit(node - first_leaf());
    const std::array gaps{squared_gap(2, box, boxes_[2 * node]), squared_gap(2, box, boxes_[(2 * node) + 1])};
    const std::size_t nearer = gaps[1] < gaps[0] ? 1 : 0;
    for (const std::size_t child : {nearer, 1 - nearer}) {
      if (gaps[child] < squared_limit) for_each_edge_within(squared_limit, box, (2 * node) + child, visit);
    }
  }

  /// What is wrong between two edges, or null.
  [[nodiscard]] const char* fault_between(std::size_t first, std::size_t second, double tolerance) const {
    const auto ends_on = [&](std::size_t edge, std::size_t other) {
      return std::ranges::any_of(std::array{edge, next(edge)}, [&](std::size_t corner) {
        return corner != other && corner != next(other) && norm(offset_from(other, corners_[corner])) <= tolerance;
      });
    };
    const auto straddles = [&](std::size_t edge, std::size_t other) {
      const auto is_left = [&](std::size_t corner) {
        return turn(corners_[other], corners_[next(other)], corners_[corner]) > 0;
      };
      return is_left(edge) != is_left(next(edge));
    };
    const bool are_neighbors = next(first) == second || next(second) == first;
    if (ends_on(first, second) || ends_on(second, first)) return are_neighbors ? "doubles back along" : "touches";
    return !are_neighbors && straddles(first, second) && straddles(second, first) ? "crosses" : nullptr;
  }

  void refuse_crossings(const std::vector<std::size_t>& numbers, double tolerance) const {
    for (std::size_t edge = 0; edge < corners_.size(); ++edge) {
      for_each_edge_within(tolerance * tolerance, boxes_[first_leaf() + edge], root, [&](std::size_t other) {
        const char* fault = other > edge ? fault_between(edge, other, tolerance) : nullptr;
        if (fault == nullptr) return;
        throw bad_input(
            "the outline {0} itself: the edge from point {1} to {2} {0} the edge from point {3} to "
            "{4}; list the points in order, once round the outline",
            fault, numbers[edge], numbers[next(edge)], numbers[other], numbers[next(other)]);
      });
    }
  }

  std::vector<Vector> corners_;  ///< Edge i runs from corner i to the next.
  std::vector<Vector> normals_;  ///< Of the edges, outward.
  /// A binary tree: node n holds nodes 2n and 2n + 1, and the leaves hold the edges in order.
  std::vector<Bounds> boxes_;
};

}  // namespace

ShapePointer make_polygon(const std::vector<Vector>& points) { return std::make_shared<Polygon>(points); }

Vector polygon_centroid(const std::vector<Vector>& points) {
  Vector moment{};
  for (std::size_t i = 2; i < points.size(); ++i) {
    moment = moved(moment, turn(points[0], points[i - 1], points[i]),
                   plus(minus(points[i - 1], points[0]), minus(points[i], points[0])));
  }
  return moved(points[0], 1 / (3 * twice_signed_area(points)), moment);
}

}  // namespace refmap::internal
