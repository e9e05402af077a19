#include "refmap/geometry/sampled.hpp"

#include <utility>

#include "refmap/geometry/messages.hpp"
#include "refmap/geometry/vectors.hpp"

namespace refmap::internal {
namespace {

/// The weights of the nodes at −1, 0, 1 and 2 for a point at t.
std::array<double, 4> cubic_weights(double t) {
  const double s = 1 - t;
  return {-0.5 * t * s * s, s * (1 + t - (1.5 * t * t)), t * (1 + s - (1.5 * s * s)), -0.5 * s * t * t};
}

std::shared_ptr<const double> owned(std::vector<double> values) {
  const auto owner = std::make_shared<const std::vector<double>>(std::move(values));
  return {owner, owner->data()};
}

}  // namespace

Lattice Lattice::covering(int dim, const Bounds& box, double cell_size) {
  constexpr double ample_nodes = 1 << 23;
#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
  constexpr double most_nodes = 1 << 15;  // or a large shape would pass for a hang
  constexpr double fewest_intervals = 4;
#else
  constexpr double most_nodes = 1 << 28;
  constexpr double fewest_intervals = 16;
#endif
  const Vector size = minus(box.upper, box.lower);
  const double volume = size[0] * size[1] * (dim == 3 ? size[2] : 1);
  const double spacing = std::clamp(std::pow(volume / ample_nodes, 1.0 / dim), cell_size / 2, 2 * cell_size);
  Lattice lattice{.dim = dim};
  double count = 1;
  for (int axis = 0; axis < dim; ++axis) {
    const double intervals = std::max(std::round(size[axis] / spacing), fewest_intervals);
    const double nodes = intervals + 1 + (2 * padding);
    count *= nodes;
    if (!(count <= most_nodes)) {
      throw bad_input(
          "the bounds are too large: on this grid they take more than the limit of {} samples; fit them to the shape",
          most_nodes);
    }
    lattice.nodes.hi[axis] = static_cast<int>(nodes);
    lattice.spacing[axis] = size[axis] / intervals;
    lattice.origin[axis] = box.lower[axis] - (padding * lattice.spacing[axis]);
  }
  return lattice;
}

SampledShape::SampledShape(const Lattice& lattice, std::vector<double> distances)
    : SampledShape(lattice, owned(std::move(distances))) {}

SampledShape::SampledShape(const Lattice& lattice, std::shared_ptr<const double> distances)
    : lattice_(lattice), distances_(std::move(distances)) {
  for_each_index(lattice.nodes.with(0, 0, 1), [&](Cell first) {
    const auto is_outside = [&](const Cell& node) { return distances_.get()[lattice.index(node)] >= 0; };
    Cell last{lattice.nodes.hi[0] - 1, first[1], first[2]};
    while (first[0] <= last[0] && is_outside(first)) ++first[0];
    if (first[0] > last[0]) return;
    while (is_outside(last)) --last[0];
    rim_.insert(rim_.end(), {lattice.position(first), lattice.position(last)});
  });
  bounds_ = bounds_from_reach([this](const Vector& direction) { return reach(direction); }, lattice.dim);
}

double SampledShape::level(const Vector& point) const {
  std::array<std::array<double, 4>, 3> weights{{{}, {}, {1}}};
  Cell corner{};
  double squared_beyond = 0;
  for (int axis = 0; axis < lattice_.dim; ++axis) {
    const double at = (point[axis] - lattice_.origin[axis]) / lattice_.spacing[axis];
    if (std::isnan(at)) return at;
    const double within = std::clamp(at, 1.0, lattice_.nodes.hi[axis] - 2.0);
    const double beyond = (at - within) * lattice_.spacing[axis];
    squared_beyond += beyond * beyond;
    corner[axis] = std::min(static_cast<int>(within), lattice_.nodes.hi[axis] - 3) - 1;
    weights[axis] = cubic_weights(within - corner[axis] - 1);
  }
  double sum = 0;
  for_each_index({{0, 0, 0}, {1, 4, lattice_.dim == 3 ? 4 : 1}}, [&](const Cell& row) {
    const std::size_t start = lattice_.index(corner + row);
    double along_row = 0;
    for (std::size_t i = 0; i < 4; ++i) along_row += weights[0][i] * distances_.get()[start + i];
    sum += weights[1][row[1]] * weights[2][row[2]] * along_row;
  });
  return squared_beyond > 0 ? std::sqrt((sum * sum) + squared_beyond) : sum;
}

double SampledShape::reach(const Vector& direction) const {
  double most = -endless;
  for (const Vector& node : rim_) most = std::max(most, dot(direction, node));
  // The surface lies short of the next node.
  return most + reach_of_box({scaled(-1, lattice_.spacing), lattice_.spacing}, direction);
}

}  // namespace refmap::internal
