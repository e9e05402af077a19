// Crossings are found by bisection, and nodes near the surface look for it along the function's gradient.
#include "refmap/geometry/implicit.hpp"

#include "refmap/geometry/messages.hpp"
#include "refmap/geometry/sampled.hpp"
#include "refmap/geometry/vectors.hpp"

namespace refmap::internal {
namespace {

class Sampler {
 public:
  Sampler(const Lattice& lattice, const PlaceFunction& function, const Bounds& box)
      : lattice_(lattice), function_(&function), box_(box), inside_(lattice.nodes.count()) {}

  std::vector<double> distances() {
    find_inside();
    const auto crossing = [&](const Cell& node, int axis) {
      return surface_between(lattice_.position(node), lattice_.position(next_node(node, axis)),
                             inside_[lattice_.index(node)]);
    };
    return signed_distances(lattice_, inside_, crossing,
                            [&](const Cell& node, double known) { return refined(node, known); });
  }

 private:
  /// In spacings: the step of differences, and how far a shape that touches its bounds may overstep them.
  static constexpr double small_step = 1e-4;

  /// `x`, or the nearest point within the bounds.
  [[nodiscard]] Vector within_bounds(Vector x) const {
    for (int axis = 0; axis < lattice_.dim; ++axis) x[axis] = std::clamp(x[axis], box_.lower[axis], box_.upper[axis]);
    return x;
  }

  [[nodiscard]] bool is_inside(const Vector& x) const {
    if (x != within_bounds(x)) return false;
    const double value = (*function_)(x);
    if (std::isnan(value)) throw bad_input("the formula is not a number (NaN) at {}", describe_point(x, lattice_.dim));
    return value < 0;
  }

  void find_inside() {
    const Box covered = lattice_.nodes.grown(-Lattice::padding, lattice_.dim);
    bool any = false;
    for_each_index(covered, [&](const Cell& node) {
      const Vector x = within_bounds(lattice_.position(node));
      if (!is_inside(x)) return;
      inside_[lattice_.index(node)] = any = true;
      for (int axis = 0; axis < lattice_.dim; ++axis) {
        if (node[axis] == covered.lo[axis]) refuse_cut(x, axis, -1);
        if (node[axis] == covered.hi[axis] - 1) refuse_cut(x, axis, 1);
      }
    });
    if (!any) {
      throw bad_input(
          "the shape is empty: the formula is negative nowhere between lower and upper, or only in a region "
          "too thin for the grid");
    }
  }

  void refuse_cut(const Vector& x, int axis, int side) const {
    if ((*function_)(moved(x, side * small_step * lattice_.spacing[axis], unit_vector(axis))) >= 0) return;
    throw bad_input(
        "the bounds cut the shape: the formula is negative at {}, on the side that '{}' sets; "
        "widen the bounds, or check that the formula is negative inside",
        describe_point(x, lattice_.dim), side < 0 ? "lower" : "upper");
  }

  /// By bisection, which does not mind kinks, jumps or steepness.
  [[nodiscard]] Vector surface_between(Vector from, Vector to, bool from_inside) const {
    constexpr int halvings = 44;
    for (int i = 0; i < halvings; ++i) {
      const Vector middle = midpoint(from, to);
      (is_inside(middle) == from_inside ? from : to) = middle;
    }
    return midpoint(from, to);
  }

  /// Stands in for the gradient of a function that is flat but for jumps.
  [[nodiscard]] Vector away_from_inside(const Cell& node) const {
    Vector sum{};
    const Box around = Box{node, node + Cell{1, 1, 1}}.grown(2, lattice_.dim);
    for_each_index(intersection(around, lattice_.nodes), [&](const Cell& other) {
      if (inside_[lattice_.index(other)]) sum = plus(sum, minus(lattice_.position(node), lattice_.position(other)));
    });
    return sum;
  }

  /// The distance to the surface along the gradient, if that is less than `known`.
  [[nodiscard]] double refined(const Cell& node, double known) const {
    const Vector x = lattice_.position(node);
    const bool inside = inside_[lattice_.index(node)];
    Vector gradient{};
    for (int axis = 0; axis < lattice_.dim; ++axis) {
      const double step = small_step * lattice_.spacing[axis];
      gradient[axis] =
          ((*function_)(moved(x, step, unit_vector(axis))) - (*function_)(moved(x, -step, unit_vector(axis)))) / step;
    }
    if (gradient == Vector{}) gradient = away_from_inside(node);
    const Vector end = moved(x, inside ? known : -known, normalized(gradient));
    if (!std::isfinite(squared_norm(end)) || is_inside(end) == inside) return known;
    return norm(minus(surface_between(x, end, inside), x));
  }

  Lattice lattice_;
  const PlaceFunction* function_;
  Bounds box_;
  std::vector<bool> inside_;
};

}  // namespace

ShapePointer make_implicit(int dim, const PlaceFunction& function, const Bounds& box, double cell_size) {
  const Lattice lattice = Lattice::covering(dim, box, cell_size);
  return std::make_shared<SampledShape>(lattice, Sampler(lattice, function, box).distances());
}

}  // namespace refmap::internal
