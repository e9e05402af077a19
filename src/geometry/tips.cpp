// The core of a shape is where a ball of the least thickness has room. All that lies far from the core is cut off, if
// it is a tip: if it hangs on the rest at one end, and tapers to the other.
#include <map>
#include <utility>

#include "refmap/geometry/implicit.hpp"
#include "refmap/geometry/overlap.hpp"
#include "refmap/geometry/sampled.hpp"
#include "refmap/geometry/thickness.hpp"
#include "refmap/geometry/vectors.hpp"
#include "refmap/parallel/error.hpp"

namespace refmap::internal {
namespace {

/// How far from the core the shape is kept, in radii of the ball. Above √3, so that square corners stay.
constexpr double kept_radii = 1.75;
/// Of the least thickness. What is kept beyond the core goes on tapering.
constexpr double thinnest_stump = 0.8;

/// Coordinates in which a cell is a unit cube, along the axes on which a shape has ends.
class CellFrame {
 public:
  CellFrame(const Domain& domain, const Bounds& bounds) : spacing_(domain.spacing()) {
    for (int axis = 0; axis < domain.dim; ++axis) {
      if (std::isfinite(bounds.upper[axis] - bounds.lower[axis])) axes_[dim_++] = axis;
    }
  }

  [[nodiscard]] int dim() const { return dim_; }
  [[nodiscard]] Vector in_cells(const Vector& point) const {
    Vector x{};
    for (int n = 0; n < dim_; ++n) x[n] = point[axes_[n]] / spacing_[axes_[n]];
    return x;
  }
  /// The other coordinates are those of `point`.
  [[nodiscard]] Vector in_space(const Vector& x, Vector point = {}) const {
    for (int n = 0; n < dim_; ++n) point[axes_[n]] = x[n] * spacing_[axes_[n]];
    return point;
  }
  [[nodiscard]] Bounds in_cells(const Bounds& box, double margin) const {
    Bounds result{in_cells(box.lower), in_cells(box.upper)};
    for (int n = 0; n < dim_; ++n) {
      result.lower[n] -= margin;
      result.upper[n] += margin;
    }
    return result;
  }

 private:
  Vector spacing_;
  std::array<int, 3> axes_{};
  int dim_ = 0;
};

/// Measures depths below a shape's surface, in a `CellFrame`.
class Sounder {
 public:
  struct Sounding {
    double depth;   ///< Negative outside.
    Vector inward;  ///< The unit normal.
  };

  Sounder(const Domain& domain, const Shape& shape)
      : frame_(domain, shape.bounds()),
        shape_(&shape),
        shortest_(domain.min_spacing()),
        longest_(domain.max_spacing()) {}

  [[nodiscard]] const CellFrame& frame() const { return frame_; }
  [[nodiscard]] double level(const Vector& x) const { return shape_->level(frame_.in_space(x)); }

  [[nodiscard]] Sounding sound(Vector x) const {
    constexpr double step = 1e-6;
    x = plus(x, {113 * step, 141 * step, 173 * step});  // on a plane of symmetry the level has no gradient
    const double value = level(x);
    Vector fall{};
    for (int n = 0; n < frame_.dim(); ++n) fall[n] = (value - level(moved(x, step, unit_vector(n)))) / step;
    if (fall == Vector{}) return {-value / longest_, {}};
    return {-value / std::clamp(norm(fall), shortest_, longest_), normalized(fall)};
  }

  /// The greatest depth within `range` of `x`; near the middle of a thin part, that is half its thickness. Unlike the
  /// depth at the nodes of a lattice, it does not depend on how closely they miss that middle.
  [[nodiscard]] double deepest_near(const Vector& x, double range) const {
    const Sounding here = sound(x);
    const Sounding there = sound(moved(x, range, here.inward));
    // The depth rises at the rate 1 up to the middle, and goes on at this rate.
    const double rate = dot(here.inward, there.inward);
    if (rate >= 0) return std::max(here.depth, there.depth);
    return here.depth + std::clamp((there.depth - here.depth - (rate * range)) / (1 - rate), 0.0, range);
  }

  /// Whether `deepest_near` exceeds `depth`, by the difference. Far from that, only the sign is right.
  [[nodiscard]] double excess_over(double depth, const Vector& x, double range) const {
    const double value = level(x);
    const auto [least, most] = std::minmax({-value / longest_, -value / shortest_});
    if (least > depth) return least - depth;
    return most + range < depth ? most + range - depth : deepest_near(x, range) - depth;
  }

 private:
  CellFrame frame_;
  const Shape* shape_;
  double shortest_;
  double longest_;
};

/// A quick test, which spares plates and necks the sampling: the shape thickens on one hand of `x`, but not on both.
bool tapers_at(const Sounder& sounder, const Vector& x) {
  const double here = 1.001 * sounder.deepest_near(x, 1);
  Vector best{};
  double thickest = here;
  for_each_index(Box{{0, 0, 0}, {1, 1, 1}}.grown(1, sounder.frame().dim()), [&](const Cell& to) {
    if (to == Cell{}) return;
    const Vector step = scaled(2, normalized({1.0 * to[0], 1.0 * to[1], 1.0 * to[2]}));
    const double there = sounder.deepest_near(plus(x, step), 1);
    if (there <= thickest) return;
    thickest = there;
    best = step;
  });
  return thickest > here && sounder.deepest_near(minus(x, best), 1) < here;
}

/// The shape within `reach` cells of its core.
class Stump final : public Shape {
 public:
  Stump(const Domain& domain, ShapePointer whole, ShapePointer core, double reach)
      : frame_(domain, whole->bounds()),
        whole_(std::move(whole)),
        core_(std::move(core)),
        reach_(reach),
        shortest_(domain.min_spacing()),
        longest_(domain.max_spacing()) {}

  /// In cells, at a point of the frame.
  [[nodiscard]] double beyond_cut(const Vector& x) const { return core_->level(x) - reach_; }
  /// False midway between two parts of the core, as in a neck or a membrane.
  [[nodiscard]] bool leads_away(const Vector& x) const {
    Vector slope{};
    for (int n = 0; n < frame_.dim(); ++n)
      slope[n] = (beyond_cut(plus(x, unit_vector(n))) - beyond_cut(minus(x, unit_vector(n)))) / 2;
    return norm(slope) > 0.5;
  }

  [[nodiscard]] double level(const Vector& point) const override {
    const double uncut = whole_->level(point);
    const double beyond = beyond_cut(frame_.in_cells(point));
    // The lower of the two, so that on stretched cells the cut does not win where it is not the nearest surface.
    return std::max(uncut, std::min(beyond * shortest_, beyond * longest_));
  }
  [[nodiscard]] Bounds bounds() const override {
    Bounds box = whole_->bounds();
    const Vector by{reach_, reach_, reach_};
    const Bounds near_core{minus(core_->bounds().lower, by), plus(core_->bounds().upper, by)};
    const Bounds common = common_box(frame_.dim(), frame_.in_cells(box, 0), near_core, 0);
    return {frame_.in_space(common.lower, box.lower), frame_.in_space(common.upper, box.upper)};
  }
  [[nodiscard]] bool is_uniform_along(const Vector& direction) const override {
    return whole_->is_uniform_along(direction);
  }

 private:
  CellFrame frame_;
  ShapePointer whole_;
  ShapePointer core_;
  double reach_;
  double shortest_;
  double longest_;
};

/// A point of the shape that is cut off.
struct Chip {
  Vector x;
  double beyond;  ///< The cut.
  double half_thickness;
};

struct Offcuts {
  std::map<Cell, Chip> chips;  ///< By the nearest nodes, so that a part thinner than their spacing has some too.
  double share = 0;            ///< Of the volume.
};

Offcuts find_offcuts(const Sounder& sounder, const Stump& stump, const Lattice& lattice, double range) {
  Offcuts offcuts;
  double inside = 0;
  double lost = 0;
  for_each_index(lattice.nodes.grown(-Lattice::padding, lattice.dim), [&](const Cell& node) {
    const Vector x = lattice.position(node);
    if (sounder.excess_over(0, x, range) <= 0) return;
    const auto [depth, inward] = sounder.sound(x);
    const Vector within = moved(x, std::max(-depth, 0.0), inward);
    const double beyond = stump.beyond_cut(within);
    inside += depth > 0 ? 1 : 0;
    lost += depth > 0 && beyond > 0 ? 1 : 0;
    if (beyond > 0) offcuts.chips[node] = {within, beyond, sounder.deepest_near(x, range)};
  });
  offcuts.share = lost / std::max(inside, 1.0);
  return offcuts;
}

/// Takes chips that hang together out of `chips`. They are sorted by their distance from the cut.
std::vector<Chip> take_piece(int dim, std::map<Cell, Chip>& chips) {
  std::vector<Chip> piece;
  for (std::vector<Cell> open{chips.begin()->first}; !open.empty();) {
    const Cell node = open.back();
    open.pop_back();
    for_each_index(Box{node, node + Cell{1, 1, 1}}.grown(1, dim), [&](const Cell& near) {
      const auto found = chips.extract(near);
      if (!found) return;
      piece.push_back(found.mapped());
      open.push_back(near);
    });
  }
  std::ranges::sort(piece, {}, &Chip::beyond);
  return piece;
}

/// The greatest half thickness from a share of the piece's length on.
double thickest_from(const std::vector<Chip>& piece, double share) {
  double most = 0;
  for (const Chip& chip : piece) {
    if (chip.beyond >= share * piece.back().beyond) most = std::max(most, chip.half_thickness);
  }
  return most;
}

/// The farthest chip, or one at the cut if there is none. Nothing unless all chips belong to tips.
std::optional<Chip> end_of_tips(const Stump& stump, const Lattice& lattice, std::map<Cell, Chip> chips, double least) {
  Chip farthest{};
  double farthest_crumb = 0;
  while (!chips.empty()) {
    const std::vector<Chip> piece = take_piece(lattice.dim, chips);
    if (piece.front().beyond > norm(lattice.spacing)) {  // a tip that was sampled, as a mesh's is, ends in crumbs
      if (thickest_from(piece, 0) > 0.5) return std::nullopt;
      farthest_crumb = std::max(farthest_crumb, piece.back().beyond);
      continue;
    }
    const bool tapers = piece.back().beyond < least || thickest_from(piece, 0.75) < 0.98 * thickest_from(piece, 0.25);
    if (!tapers || !std::ranges::all_of(piece, [&](const Chip& chip) { return stump.leads_away(chip.x); }))
      return std::nullopt;
    if (piece.back().beyond > farthest.beyond) farthest = piece.back();
  }
  return farthest_crumb <= (2 * farthest.beyond) + least ? std::optional(farthest) : std::nullopt;
}

}  // namespace

std::optional<Trimmed> trim_tips(const Domain& domain, const ShapePointer& shape, const ThinPart& thin, double least) {
  const Sounder sounder(domain, *shape);
  const CellFrame& frame = sounder.frame();
  const Vector thinnest = frame.in_cells(thin.point);
  // Below a cell, a shape that was sampled is too ragged for the quick test.
  if (frame.dim() < 2 || (thin.thickness > 1 && !tapers_at(sounder, thinnest))) return std::nullopt;

  const double radius = least / 2;
  const Bounds box = frame.in_cells(shape->bounds(), 2);
  Lattice lattice;
  ShapePointer core;  // widened by `range`, or its own tips would fall between the nodes
  double range = 0;
  try {
    lattice = Lattice::covering(frame.dim(), box, 1);
    range = std::ranges::max(lattice.spacing);
    core = make_implicit(frame.dim(), [&](const Vector& x) { return -sounder.excess_over(radius, x, range); }, box, 1);
  } catch (const Error&) {  // it has no core, or is too large to sample
    return std::nullopt;
  }
  const auto stump = std::make_shared<Stump>(domain, shape, core, (kept_radii * radius) - range);
  if (!stump->leads_away(thinnest)) return std::nullopt;

  Offcuts offcuts = find_offcuts(sounder, *stump, lattice, range);
  if (offcuts.share > most_trimmed_share) return std::nullopt;
  const auto end = end_of_tips(*stump, lattice, std::move(offcuts.chips), least);
  if (!end) return std::nullopt;
  if (const auto left = thinnest_part(domain, *stump); left && left->thickness < thinnest_stump * least)
    return std::nullopt;
  if (end->beyond == 0) return Trimmed{.shape = shape};

  const Vector along = normalized(minus(end->x, midpoint(core->bounds().lower, core->bounds().upper)));
  return Trimmed{.shape = stump,
                 .length = end->beyond * norm(frame.in_space(along)),
                 .cells = end->beyond,
                 .point = frame.in_space(end->x, thin.point),
                 .share = offcuts.share,
                 .samples = static_cast<double>(lattice.nodes.count())};
}

}  // namespace refmap::internal
