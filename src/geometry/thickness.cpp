// A thickness is the length of a chord through the shape that meets the surface squarely at both ends. A chord near a
// corner does not. Chords start from points near the surface, which crowd where the level bends most.
#include "refmap/geometry/thickness.hpp"

#include <vector>

#include "refmap/geometry/overlap.hpp"
#include "refmap/geometry/vectors.hpp"

namespace refmap::internal {
namespace {

/// How far from square the end of a chord may be: tan 8.5°.
constexpr double squareness = 0.15;
/// Chords are followed this far, in cells.
constexpr double longest_chord = 1.5 * least_thickness;
constexpr std::size_t boxes_per_generation = 2048;

struct SurfacePoint {
  Vector point;
  Vector normal;  ///< Outward. In a groove, the mean of both faces'.
};

/// A shape in coordinates in which a cell is a unit cube.
class Gauge {
 public:
  Gauge(const Domain& domain, const Shape& shape, double resolution)
      : dim_(domain.dim), spacing_(domain.spacing()), shape_(&shape), resolution_(resolution) {}

  [[nodiscard]] Vector in_space(const Vector& x) const {
    return {x[0] * spacing_[0], x[1] * spacing_[1], x[2] * spacing_[2]};
  }
  [[nodiscard]] double level(const Vector& x) const { return shape_->level(in_space(x)); }

  /// Follows the chord that starts at the surface near `seed`.
  void measure_from(const Vector& seed) {
    const auto start = project(seed);
    if (!start) return;
    const Vector inward = scaled(-1, start->normal);
    const double length = chord_length(start->point, inward);
    if (length <= resolution_) return;
    const Vector end = moved(start->point, length, inward);
    if (!longest_ || length > longest_->thickness) longest_ = part_between(start->point, end);
    if (length >= longest_chord) return;
    keep_if_square(start->point, end);
    // A neck between two grooves ends in the other groove, which the normal may just miss.
    const auto other = project(moved(start->point, 0.75 * length, inward));
    if (other && dot(other->normal, inward) > 0.9) keep_if_square(start->point, other->point);
  }

  /// A small triangle has no square chord, but all of its chords are short.
  [[nodiscard]] std::optional<ThinPart> thinnest() const { return thinnest_ ? thinnest_ : longest_; }

 private:
  [[nodiscard]] ThinPart part_between(const Vector& a, const Vector& b) const {
    return {.thickness = norm(minus(b, a)), .point = in_space(midpoint(a, b))};
  }

  /// Newton's method. In a union a step can end on a hidden surface; the next then slides along it into the groove.
  [[nodiscard]] std::optional<SurfacePoint> project(Vector x) const {
    Vector previous{};
    std::optional<Vector> groove_normal;
    for (int iteration = 0; iteration < 16; ++iteration) {
      const double value = level(x);
      Vector gradient{};
      for (int axis = 0; axis < dim_; ++axis) {
        gradient[axis] = (level(moved(x, resolution_, unit_vector(axis))) - value) / resolution_;
      }
      const double slope = norm(gradient);
      if (slope == 0 || !std::isfinite(slope)) break;
      const Vector normal = normalized(gradient);
      const double turn = dot(normal, previous);
      const bool in_groove = iteration > 0 && turn < 0.9 && turn > -1 + 1e-9;
      // Closer to the surface, the differences may straddle the groove.
      if (in_groove && std::abs(value) > 10 * resolution_ * slope) groove_normal = normalized(plus(normal, previous));
      const Vector direction = in_groove ? moved(normal, -turn, previous) : normal;
      const double step = -value / dot(gradient, direction);
      x = moved(x, step, direction);
      if (std::abs(step) * norm(direction) < 100 * resolution_) {
        return SurfacePoint{.point = x, .normal = groove_normal.value_or(normal)};
      }
      previous = normal;
    }
    return std::nullopt;
  }

  /// By the level's sign alone: inside a union, its size is no distance.
  [[nodiscard]] double chord_length(const Vector& start, const Vector& direction) const {
    constexpr double stride = 0.5;
    double inside = 0;
    while (level(moved(start, inside + stride, direction)) <= 0) {
      inside += stride;
      if (inside >= longest_chord) return longest_chord;
    }
    // Far below the resolution: else the test for squareness could pass a short chord near a tip.
    for (double step = stride / 2; step > 1e-4 * resolution_; step /= 2) {
      if (level(moved(start, inside + step, direction)) <= 0) inside += step;
    }
    return inside;
  }

  /// Whether there is fluid just beyond the end of a chord, and solid all round just before it.
  [[nodiscard]] bool ends_squarely(const Vector& end, const Vector& outward, double length) const {
    const double radius = length / 32;
    if (level(moved(end, radius, outward)) <= 0) return false;
    const Vector axis = std::abs(outward[0]) < 0.7 ? Vector{1, 0, 0} : Vector{0, 1, 0};
    const Vector u = normalized(moved(axis, -dot(axis, outward), outward));
    const Vector v = cross(outward, u);
    const Vector center = moved(end, -squareness * radius, outward);
    const auto is_solid = [&](const Vector& side) {
      return level(moved(center, radius, side)) <= 0 && level(moved(center, -radius, side)) <= 0;
    };
    return is_solid(u) &&
           (dim_ == 2 || (is_solid(v) && is_solid(normalized(plus(u, v))) && is_solid(normalized(minus(u, v)))));
  }

  void keep_if_square(const Vector& a, const Vector& b) {
    const ThinPart part = part_between(a, b);
    if (part.thickness >= (thinnest_ ? thinnest_->thickness : least_thickness)) return;
    if (part.thickness <= resolution_ || shape_->level(part.point) > 0) return;
    const Vector forward = normalized(minus(b, a));
    if (ends_squarely(b, forward, part.thickness) && ends_squarely(a, scaled(-1, forward), part.thickness)) {
      thinnest_ = part;
    }
  }

  int dim_;
  Vector spacing_;
  const Shape* shape_;
  double resolution_;
  std::optional<ThinPart> thinnest_;
  std::optional<ThinPart> longest_;
};

struct Sample {
  Vector middle;
  double bend = 0;
};

/// Halves the longer sides of boxes of one `size`, and keeps those at the surface where the level bends most.
std::vector<Sample> next_generation(int dim, const Gauge& gauge, const std::vector<Sample>& parents, Vector& size) {
  const double longest = longest_side(dim, {{}, size});
  Box parts{{0, 0, 0}, {1, 1, 1}};
  for (int axis = 0; axis < dim; ++axis) {
    if (size[axis] > longest / 2) parts.hi[axis] = 2;
    size[axis] /= parts.hi[axis];
  }
  const double range = level_range(dim, {{}, gauge.in_space(size)});
  const bool are_large = parents.size() <= (1U << (2 * dim));  // and so too far from the surface to trust the level
  std::vector<Sample> samples;
  for (const Sample& parent : parents) {
    for_each_index(parts, [&](const Cell& part) {
      Sample sample{.middle = parent.middle};
      for (int axis = 0; axis < dim; ++axis)
        sample.middle[axis] += (part[axis] - ((parts.hi[axis] - 1) / 2.0)) * size[axis];
      const double value = gauge.level(sample.middle);
      if (!are_large && std::abs(value) > range) return;
      for (int axis = 0; axis < dim; ++axis) {
        const Vector step = scaled(size[axis], unit_vector(axis));
        sample.bend +=
            std::abs(gauge.level(plus(sample.middle, step)) + gauge.level(minus(sample.middle, step)) - (2 * value));
      }
      if (std::isfinite(sample.bend)) samples.push_back(sample);
    });
  }
  if (samples.size() > boxes_per_generation) {
    std::ranges::stable_sort(samples, std::greater{}, &Sample::bend);
    samples.resize(boxes_per_generation);
  }
  return samples;
}

}  // namespace

std::optional<ThinPart> thinnest_part(const Domain& domain, const Shape& shape) {
  const Bounds bounds = finite_bounds(domain, shape);
  Vector size{};
  std::vector<Sample> samples(1);
  for (int axis = 0; axis < domain.dim; ++axis) {
    size[axis] = (bounds.upper[axis] - bounds.lower[axis]) / domain.spacing(axis);
    // Slightly off centre: on a plane of symmetry the level may have no gradient.
    samples[0].middle[axis] = (middle_of(bounds)[axis] / domain.spacing(axis)) + (1e-3 * (axis + 1) * size[axis]);
  }
  const double narrowest = shortest_side(domain.dim, {{}, size});
  size = scaled(1.01, size);  // so that no face of a box lies on the edge of the search
  const double finest = std::min(0.5, longest_side(domain.dim, {{}, size}) / 16);
  Gauge gauge(domain, shape, 1e-6 * std::min(1.0, narrowest));
  while (longest_side(domain.dim, {{}, size}) > finest && !samples.empty()) {
    samples = next_generation(domain.dim, gauge, samples, size);
    for (const Sample& sample : samples) gauge.measure_from(sample.middle);
  }
  ThinPart part{.thickness = narrowest, .point = middle_of(bounds)};
  if (const auto chord = gauge.thinnest(); chord && chord->thickness < narrowest) part = *chord;
  return part.thickness < least_thickness * (1 - 1e-4) ? std::optional(part) : std::nullopt;
}

std::optional<Cell> cells_to_resolve(Domain domain, const Shape& shape, ThinPart part) {
  for (int attempt = 0; attempt < 4; ++attempt) {
    for (int axis = 0; axis < domain.dim; ++axis) {
      const double cells = std::ceil(domain.cells[axis] * least_thickness / part.thickness * (1 - 5e-5));
      if (cells > 1e6) return std::nullopt;
      domain.cells[axis] = static_cast<int>(cells);
    }
    const auto next = thinnest_part(domain, shape);
    if (!next) return domain.cells;
    part = *next;
  }
  return std::nullopt;
}

}  // namespace refmap::internal
