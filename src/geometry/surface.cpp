#include "refmap/geometry/surface.hpp"

#include <span>
#include <unordered_map>
#include <utility>

#include "refmap/geometry/messages.hpp"
#include "refmap/geometry/triangle_tree.hpp"
#include "refmap/geometry/vectors.hpp"
#include "refmap/parallel/error.hpp"

namespace refmap::internal {
namespace {

/// Numbers points, and gives the same number to those in the same or adjacent small bins.
class Welder {
 public:
  explicit Welder(const Bounds& box)
      : origin_(box.lower), bin_size_(relative_bin_size * norm(minus(box.upper, box.lower))) {}

  int number_of(const Vector& point) {
    Cell bin{};
    for (int axis = 0; axis < 3; ++axis) bin[axis] = 1 + static_cast<int>((point[axis] - origin_[axis]) / bin_size_);
    if (const auto own = numbers_.find(key(bin)); own != numbers_.end()) return own->second;
    int number = static_cast<int>(points_.size());
    for_each_index(Box{bin, bin + Cell{1, 1, 1}}.grown(1, 3), [&](const Cell& near) {
      if (const auto found = numbers_.find(key(near)); found != numbers_.end())
        number = std::min(number, found->second);
    });
    if (std::cmp_equal(number, points_.size())) {
      points_.push_back(point);
      numbers_.emplace(key(bin), number);
    }
    return number;
  }

  [[nodiscard]] const Vector& point(int number) const { return points_[number]; }

 private:
  /// Some tens of roundings in single precision, which is what STL files hold.
  static constexpr double relative_bin_size = 1e-6;

  static std::int64_t key(const Cell& bin) {
    constexpr std::int64_t bins_per_axis = 1 << 20;
    return bin[0] + (bins_per_axis * (bin[1] + (bins_per_axis * bin[2])));
  }

  Vector origin_;
  double bin_size_;
  std::vector<Vector> points_;
  std::unordered_map<std::int64_t, int> numbers_;
};

/// The numbers of a triangle's corners.
using Face = std::array<int, 3>;

/// One face's side.
struct Edge {
  std::pair<int, int> ends;  ///< The lower number first.
  int face;
  bool ascends;  ///< Whether the face runs from the first end to the second.
};

/// Calls `visit` with the sides that meet at each edge of the mesh.
template <class Visit>
void for_each_edge(const std::vector<Face>& faces, const Visit& visit) {
  std::vector<Edge> edges;
  edges.reserve(3 * faces.size());
  for (int face = 0; std::cmp_less(face, faces.size()); ++face) {
    for (int side = 0; side < 3; ++side) {
      const int from = faces[face][side];
      const int to = faces[face][(side + 1) % 3];
      edges.push_back({std::minmax(from, to), face, from < to});
    }
  }
  std::ranges::stable_sort(edges, {}, &Edge::ends);
  for (auto first = edges.begin(); first != edges.end();) {
    const auto last = std::find_if(first, edges.end(), [&](const Edge& edge) { return edge.ends != first->ends; });
    visit(std::span<const Edge>(first, last));
    first = last;
  }
}

/// Faces that are connected by edges at which exactly two meet.
struct Piece {
  std::vector<int> faces;
  bool is_closed = true;
  bool is_mixed = false;  ///< Whether so many faces had to be turned that the file does not tell which way it faces.
};

class Joiner {
 public:
  Joiner(const std::vector<Triangle>& triangles, const Bounds& box) : welder_(box) {
    for (const Triangle& triangle : triangles) {
      Face face{};
      std::ranges::transform(triangle, face.begin(), [&](const Vector& corner) { return welder_.number_of(corner); });
      std::ranges::rotate(face, std::ranges::min_element(face));
      if (face[0] != face[1] && face[1] != face[2] && face[2] != face[0]) faces_.push_back(face);
    }
    std::ranges::sort(faces_);
    faces_.erase(std::unique(faces_.begin(), faces_.end()), faces_.end());
    if (faces_.empty()) throw bad_input("the mesh has no triangle with three different corners");
    find_pieces();
    face_outward(midpoint(box.lower, box.upper));
  }

  [[nodiscard]] Surface surface() const {
    Surface result;
    result.pieces = pieces_.size();
    for (int face = 0; std::cmp_less(face, faces_.size()); ++face) result.triangles.push_back(triangle(face));
    for_each_edge(faces_, [&](std::span<const Edge> sides) {
      const auto surplus = (2 * std::ranges::count(sides, true, &Edge::ascends)) - std::ssize(sides);
      Segment edge{welder_.point(sides[0].ends.first), welder_.point(sides[0].ends.second)};
      if (surplus < 0) std::swap(edge[0], edge[1]);
      result.open_edges.insert(result.open_edges.end(), std::abs(surplus), edge);
    });
    return result;
  }

 private:
  struct Neighbors {
    std::array<int, 3> faces{};
    std::array<bool, 3> disagree{};
    int count = 0;
  };

  [[nodiscard]] Triangle triangle(int face) const {
    return {welder_.point(faces_[face][0]), welder_.point(faces_[face][1]), welder_.point(faces_[face][2])};
  }

  void turn(int face) { std::swap(faces_[face][1], faces_[face][2]); }
  void turn(const Piece& piece) {
    for (const int face : piece.faces) turn(face);
  }

  /// Of the cone from `apex`; negative if the piece faces inward.
  [[nodiscard]] double volume(const Piece& piece, const Vector& apex) const {
    double sum = 0;
    for (const int face : piece.faces) sum += dot(area_vector(triangle(face)), minus(triangle(face)[0], apex)) / 3;
    return sum;
  }

  [[nodiscard]] std::vector<Neighbors> find_neighbors() const {
    std::vector<Neighbors> all(faces_.size());
    for_each_edge(faces_, [&](std::span<const Edge> sides) {
      if (sides.size() != 2) return;
      for (std::size_t side = 0; side < 2; ++side) {
        Neighbors& of_face = all[sides[side].face];
        of_face.faces[of_face.count] = sides[1 - side].face;
        of_face.disagree[of_face.count++] = sides[0].ascends == sides[1].ascends;
      }
    });
    return all;
  }

  /// Leaves each piece facing as most of its faces did.
  void find_pieces() {
    const std::vector<Neighbors> neighbors = find_neighbors();
    std::vector<bool> seen(faces_.size());
    std::vector<bool> is_turned(faces_.size());
    for (int seed = 0; std::cmp_less(seed, faces_.size()); ++seed) {
      if (seen[seed]) continue;
      seen[seed] = true;
      Piece piece{.faces = {seed}};
      std::size_t turned = 0;
      for (std::size_t next = 0; next < piece.faces.size(); ++next) {
        const int face = piece.faces[next];
        if (is_turned[face]) {
          turn(face);
          ++turned;
        }
        piece.is_closed = piece.is_closed && neighbors[face].count == 3;
        for (int n = 0; n < neighbors[face].count; ++n) {
          const int other = neighbors[face].faces[n];
          const bool must_turn = is_turned[face] != neighbors[face].disagree[n];
          if (seen[other] && is_turned[other] != must_turn) throw one_sided(face);
          if (!seen[other]) piece.faces.push_back(other);
          seen[other] = true;
          is_turned[other] = must_turn;
        }
      }
      if (2 * turned > piece.faces.size()) turn(piece);
      piece.is_mixed = 10 * std::min(turned, piece.faces.size() - turned) > piece.faces.size();
      pieces_.push_back(std::move(piece));
    }
  }

  [[nodiscard]] Error one_sided(int face) const {
    return bad_input("the mesh is one-sided, like a Moebius strip, so it has no inside; the strip passes {}",
                     describe_point(centroid(triangle(face))));
  }

  /// An open piece may be one side of a part, so it keeps the way that it faces among the others, if that is known.
  void face_outward(const Vector& middle) {
    double total = 0;
    for (const Piece& piece : pieces_) total += piece.is_mixed ? 0 : volume(piece, middle);
    const bool has_mixed_pieces = std::ranges::any_of(pieces_, &Piece::is_mixed);
    std::vector<const Piece*> doubtful;
    for (const Piece& piece : pieces_) {
      // What is known of a file with mixed pieces may be a cavity alone, which would not tell which way the file faces.
      if (total < 0 && !has_mixed_pieces) turn(piece);
      if (!piece.is_closed && !piece.is_mixed) continue;
      const bool faces_inward = volume(piece, triangle(piece.faces[0])[0]) < 0;
      if (faces_inward) turn(piece);
      if (faces_inward || piece.is_mixed) doubtful.push_back(&piece);
    }
    if (doubtful.empty() || pieces_.size() == 1) return;
    const TriangleTree tree(surface());
    for (const Piece* piece : doubtful) {
      if (shells_around(*piece, tree) % 2 == 1) turn(*piece);
    }
  }

  /// The least winding number just outside the piece.
  [[nodiscard]] long shells_around(const Piece& piece, const TriangleTree& tree) const {
    constexpr double small_step = 1e-3;  // of a triangle's size
    long least = std::ssize(pieces_);
    for (const int face : piece.faces) {
      const Vector area = area_vector(triangle(face));
      if (area == Vector{}) continue;
      const Vector outside = moved(centroid(triangle(face)), small_step / std::sqrt(norm(area)), area);
      least = std::min(least, std::lround(tree.winding_number(outside)));
      if (least <= 0) return 0;
    }
    return least;
  }

  Welder welder_;
  std::vector<Face> faces_;
  std::vector<Piece> pieces_;
};

}  // namespace

Surface join_triangles(const std::vector<Triangle>& triangles) {
  const Bounds box = bounds_of(triangles);
  if (!std::isnormal(squared_norm(minus(box.upper, box.lower)))) {
    throw bad_input("the mesh reaches from {} to {}, which is no size to compute with", describe_point(box.lower),
                    describe_point(box.upper));
  }
  return Joiner(triangles, box).surface();
}

Bounds bounds_of(const Triangle& triangle) {
  Bounds box{triangle[0], triangle[0]};
  for (const Vector& corner : triangle) box = enclosing(box, {corner, corner});
  return box;
}

Bounds bounds_of(const std::vector<Triangle>& triangles) {
  Bounds box = bounds_of(triangles.at(0));
  for (const Triangle& triangle : triangles) box = enclosing(box, bounds_of(triangle));
  return box;
}

Vector centroid(const Triangle& triangle) { return scaled(1.0 / 3, plus(plus(triangle[0], triangle[1]), triangle[2])); }

Vector area_vector(const Triangle& triangle) {
  return scaled(0.5, cross(minus(triangle[1], triangle[0]), minus(triangle[2], triangle[0])));
}

}  // namespace refmap::internal
