#include "refmap/geometry/combination.hpp"

#include <numeric>
#include <queue>
#include <span>
#include <utility>

#include "refmap/geometry/make_shape.hpp"
#include "refmap/geometry/overlap.hpp"
#include "refmap/parallel/error.hpp"

namespace refmap::internal {
namespace {

/// Up to this many parts, trying each is as quick as a tree.
constexpr std::size_t few_parts = 16;

bool all_uniform(const std::vector<ShapePointer>& parts, const Vector& direction) {
  return std::ranges::all_of(parts, [&](const ShapePointer& part) { return part->is_uniform_along(direction); });
}

/// A union of many parts, as a tree of boxes in which a point visits only the parts near it. Outside its box, a part's
/// level counts as no less than the distance to the box, so that the level does not depend on which parts are skipped.
class Branch final : public Shape {
 public:
  Branch(int dim, std::span<ShapePointer> parts) : dim_(dim) {
    const auto middle = [](const ShapePointer& part, int axis) {
      const Bounds box = part->bounds();
      const double value = std::midpoint(box.lower[axis], box.upper[axis]);
      return std::isfinite(value) ? value : 0;
    };
    Vector spread{};
    for (int axis = 0; axis < dim; ++axis) {
      const auto [low, high] = std::ranges::minmax(parts, {}, [&](const auto& part) { return middle(part, axis); });
      spread[axis] = middle(high, axis) - middle(low, axis);
    }
    const int axis = static_cast<int>(std::ranges::max_element(spread) - spread.begin());
    const std::size_t half = parts.size() / 2;
    std::ranges::nth_element(parts, parts.begin() + half, {}, [&](const auto& part) { return middle(part, axis); });
    for (const auto group : {parts.first(half), parts.subspan(half)})
      halves_.push_back(group.size() == 1 ? group[0] : std::make_shared<Branch>(dim, group));
    boxes_ = {halves_[0]->bounds(), halves_[1]->bounds()};
    branches_ = {dynamic_cast<const Branch*>(halves_[0].get()), dynamic_cast<const Branch*>(halves_[1].get())};
  }

  [[nodiscard]] double level(const Vector& point) const override { return level_below(endless, point); }
  [[nodiscard]] Bounds bounds() const override { return enclosing(boxes_[0], boxes_[1]); }
  [[nodiscard]] double reach(const Vector& direction) const override {
    return std::max(halves_[0]->reach(direction), halves_[1]->reach(direction));
  }
  [[nodiscard]] bool is_uniform_along(const Vector& direction) const override {
    return all_uniform(halves_, direction);
  }

 private:
  /// −∞ within the box.
  [[nodiscard]] double gap_to(const Bounds& box, const Vector& point) const {
    const double squared = squared_gap(dim_, box, {point, point});
    return squared == 0 ? -endless : std::sqrt(squared);
  }

  [[nodiscard]] double level_below(double least, const Vector& point) const {
    const std::array gaps{gap_to(boxes_[0], point), gap_to(boxes_[1], point)};
    const std::size_t nearer = gaps[1] < gaps[0] ? 1 : 0;
    for (const std::size_t n : {nearer, 1 - nearer}) {
      if (gaps[n] >= least) continue;
      least = branches_[n] != nullptr ? branches_[n]->level_below(least, point)
                                      : std::min(least, std::max(gaps[n], halves_[n]->level(point)));
    }
    return least;
  }

  int dim_;
  std::vector<ShapePointer> halves_;
  std::array<Bounds, 2> boxes_;
  std::array<const Branch*, 2> branches_{};  ///< Null for a half that is one part.
};

ShapePointer complement_of(const ShapePointer& shape) {
  const auto level = [=](const Vector& point) { return -shape->level(point); };
  const auto is_uniform = [=](const Vector& along) { return shape->is_uniform_along(along); };
  return make_shape(level, {.bounds = all_space, .is_uniform_along = is_uniform});
}

/// A little more than the reach of what `shape` has within `region`; −∞ if it has nothing. It halves the box that
/// reaches farthest, again and again, and drops boxes whose centre is too far outside for them to meet the shape.
double search_reach(const Shape& shape, const Bounds& region, const Vector& direction) {
  constexpr double resolution = 1.0 / 512;
  constexpr double steepest_level = 1.25;  // 1 for a true distance; a sampled one may be steeper
  struct Candidate {
    double reach;
    double diagonal;
    Bounds box;
    bool operator<(const Candidate& other) const {
      return reach != other.reach ? reach < other.reach : diagonal > other.diagonal;
    }
  };
  std::priority_queue<Candidate> queue;
  const auto consider = [&](const Bounds& box) {
    const double diagonal = norm(minus(box.upper, box.lower));
    if (shape.level(midpoint(box.lower, box.upper)) < steepest_level * diagonal / 2)
      queue.push({reach_of_box(box, direction), diagonal, box});
  };
  const double finest = resolution * norm(minus(region.upper, region.lower));
  consider(region);
  while (!queue.empty()) {
    const Candidate best = queue.top();
    if (best.diagonal <= finest) return best.reach;
    queue.pop();
    const auto [low, high] = halves_of(3, best.box);
    if (low.upper == best.box.upper || high.lower == best.box.lower) return best.reach;  // no digits left
    consider(low);
    consider(high);
  }
  return -endless;
}

class Intersection final : public Shape {
 public:
  Intersection(int dim, std::vector<ShapePointer> parts, const char* if_empty) : parts_(std::move(parts)) {
    const auto refuse_empty = [&] {
      for (int axis = 0; axis < dim; ++axis) {
        if (bounds_.lower[axis] >= bounds_.upper[axis]) throw Error(Status::bad_input, if_empty);
      }
    };
    for (const ShapePointer& part : parts_) bounds_ = common_box(dim, bounds_, part->bounds(), 0);
    refuse_empty();
    bounds_ = bounds_from_reach([this](const Vector& direction) { return reach(direction); }, dim);
    refuse_empty();
  }

  [[nodiscard]] double level(const Vector& point) const override {
    double most = -endless;
    for (const ShapePointer& part : parts_) most = std::max(most, part->level(point));
    return most;
  }
  [[nodiscard]] Bounds bounds() const override { return bounds_; }
  [[nodiscard]] double reach(const Vector& direction) const override {
    Bounds region = bounds_;
    for (int axis = 0; axis < 3; ++axis) {  // one cross-section stands for all
      if (direction[axis] == 0 && is_uniform_along(unit_vector(axis))) region.lower[axis] = region.upper[axis] = 0;
    }
    const bool is_finite = std::isfinite(norm(minus(region.upper, region.lower)));
    double least = is_finite ? search_reach(*this, region, direction) : reach_of_box(region, direction);
    for (const ShapePointer& part : parts_) least = std::min(least, part->reach(direction));
    return least;
  }
  [[nodiscard]] bool is_uniform_along(const Vector& direction) const override { return all_uniform(parts_, direction); }

 private:
  std::vector<ShapePointer> parts_;
  Bounds bounds_ = all_space;
};

}  // namespace

ShapePointer make_union(int dim, std::vector<ShapePointer> parts) {
  if (parts.size() > few_parts) return std::make_shared<Branch>(dim, parts);
  const auto level = [=](const Vector& point) {
    double least = endless;
    for (const ShapePointer& part : parts) least = std::min(least, part->level(point));
    return least;
  };
  const auto reach = [=](const Vector& direction) {
    double most = -endless;
    for (const ShapePointer& part : parts) most = std::max(most, part->reach(direction));
    return most;
  };
  const auto is_uniform = [=](const Vector& along) { return all_uniform(parts, along); };
  return make_shape(level, {bounds_from_reach(reach, dim), reach, is_uniform});
}

ShapePointer make_intersection(int dim, std::vector<ShapePointer> parts) {
  return std::make_shared<Intersection>(dim, std::move(parts), "the intersection is empty: the shapes do not overlap");
}

ShapePointer make_difference(int dim, std::vector<ShapePointer> parts) {
  if (parts.size() > few_parts) parts = {parts[0], make_union(dim, {parts.begin() + 1, parts.end()})};
  for (std::size_t i = 1; i < parts.size(); ++i) parts[i] = complement_of(parts[i]);
  return std::make_shared<Intersection>(dim, std::move(parts),
                                        "the difference is empty: the later shapes cover the first");
}

}  // namespace refmap::internal
