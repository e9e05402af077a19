#include "refmap/solid/seams.hpp"

#include <bit>
#include <cmath>
#include <limits>

#include "refmap/grid/loops.hpp"
#include "refmap/grid/partition.hpp"
#include "refmap/solid/plane_fit.hpp"
#include "refmap/solid/sharp_features.hpp"

namespace refmap::internal {
namespace {

static_assert(Reach::whole <= ghost_width);

constexpr double infinite = std::numeric_limits<double>::infinity();

Box around(const Cell& cell, int reach, int dim) { return Box{cell, cell + Cell{1, 1, 1}}.grown(reach, dim); }

bool has_map(const Patch& patch, Offset at) { return patch.layer[at] <= layer::outermost; }

/// |Δξ|²/|Δx|² between the cell `at` and the one `step` from it. Both must have a ξ.
template <int D>
double squared_ratio(const Patch& patch, const Vector& spacing, Offset at, const Cell& step) {
  Offset there = at;
  for_each_axis<D>([&](int i) { there += step[i] * patch.layout.stride(i); });
  double now = 0;
  double at_start = 0;
  for_each_axis<D>([&](int i) {
    const double apart = step[i] * spacing[i];
    now += square(apart);
    at_start += square(apart + patch.displacement[i][there] - patch.displacement[i][at]);
  });
  return at_start / now;
}

/// The largest of those over the axes. Each axis takes its lesser side, so that a seam on the other does not count.
template <int D>
double own_squared_ratio(const Patch& patch, const Vector& spacing, Offset at) {
  double largest = 0;
  for_each_axis<D>([&](int axis) {
    double lesser = infinite;
    for (const int direction : {-1, 1}) {
      Cell step{};
      step[axis] = direction;
      if (has_map(patch, at + (direction * patch.layout.stride(axis))))
        lesser = smaller(lesser, squared_ratio<D>(patch, spacing, at, step));
    }
    largest = larger(largest, lesser);
  });
  return largest;
}

/// Neighbours share most of their cells' ratios, so `known` keeps them. It is negative where there is none yet.
template <int D>
double seam_ratio_at(const Patch& patch, const Vector& spacing, const Cell& cell, Field& known) {
  double least = infinite;
  for_each_row(around(cell, 1, D), [&](const Cell& first) {
    const Offset begin = patch.layout.offset(first);
    for (Offset at = begin; at < begin + 3; ++at) {
      if (known[at] < 0) known[at] = has_map(patch, at) ? own_squared_ratio<D>(patch, spacing, at) : infinite;
      least = smaller(least, known[at]);
    }
  });
  // A diagonal of an affine map can have √D times the axes' ratio. With much more, a closing gap smears its seam.
  constexpr double excess = 2;
  return excess * std::sqrt(larger(least, 1));
}

template <int D>
int reach_along(const Patch& patch, const Vector& spacing, Offset at, int axis, int direction) {
  const double limit = square(patch.seam_ratio()[at]);
  Cell step{};
  step[axis] = direction;
  for (int cells = 0; cells < Reach::whole; ++cells) {
    const Offset next = at + (direction * patch.layout.stride(axis));
    if (!has_map(patch, next)) break;
    if (squared_ratio<D>(patch, spacing, at, step) > limit) return cells;
    at = next;
  }
  return Reach::whole;
}

/// Spreads through the cells of a fit, from neighbour to neighbour, but not across a seam. A cell is given by its
/// place r relative to the fit's own.
template <int D>
class Flood {
 public:
  Flood(const Patch& patch, const PlaneFit& fit) : patch_(&patch), center_(fit.cell), dry_(fit.rows) {}

  /// Starts at the neighbour on the shortest way to the surface. A tie starts at both, so round-off cannot pick a side.
  void start() {
    const auto way = [&](const Cell& r) {
      return patch_->phi[offset(r)] + std::sqrt((r[0] * r[0]) + (r[1] * r[1]) + (r[2] * r[2]));
    };
    constexpr double tie = 1e-6;
    double shortest = infinite;
    for_each_dry_neighbor({}, [&](const Cell& r) { shortest = smaller(shortest, way(r)); });
    for_each_dry_neighbor({}, [&](const Cell& r) {
      if (way(r) < shortest + tie) take(r);
    });
  }

  void spread(const Vector& spacing) {
    const double limit = square(patch_->seam_ratio()[center_]);
    int all = taken_;
    for (const std::uint8_t row : dry_) all += std::popcount(row);
    for (int next = 0; next < taken_ && taken_ < all; ++next) {
      const Cell from = sources_[next];
      for_each_dry_neighbor(from, [&](const Cell& r) {
        if (squared_ratio<D>(*patch_, spacing, offset(from), r - from) <= limit) take(r);
      });
    }
  }

  void remove_dry_cells(PlaneFit& fit) const {
    for (int row = 0; row < plane_fit::stencil_rows<D>; ++row) fit.rows[row] ^= dry_[row];
  }

 private:
  static constexpr int radius = plane_fit::radius;

  static int row_of(const Cell& r) { return r[1] + radius + (D == 3 ? plane_fit::width * (r[2] + radius) : 0); }

  [[nodiscard]] Offset offset(const Cell& r) const {
    return center_ + r[0] + (r[1] * patch_->layout.stride(1)) + (r[2] * patch_->layout.stride(2));
  }

  void for_each_dry_neighbor(const Cell& of, auto visit) const {
    const unsigned three = (0b111U << static_cast<unsigned>(of[0] + radius)) >> 1U;
    for_each_row(intersection(around(of, 1, D), around({}, radius, D)), [&](const Cell& row) {
      for (unsigned bits = dry_[row_of(row)] & three; bits != 0; bits &= bits - 1)
        visit(Cell{std::countr_zero(bits) - radius, row[1], row[2]});
    });
  }

  void take(const Cell& r) {
    dry_[row_of(r)] ^= 1U << static_cast<unsigned>(r[0] + radius);
    sources_[taken_++] = r;
  }

  const Patch* patch_;
  Offset center_;
  decltype(PlaneFit::rows) dry_;  ///< The fit's cells that have not been reached.
  std::array<Cell, std::size_t{plane_fit::width} * plane_fit::stencil_rows<D>> sources_{};
  int taken_ = 0;
};

}  // namespace

[[REFMAP_FLATTEN]] void set_seam_ratios(Bodies& bodies) {
  const Vector spacing = bodies.grid().domain().spacing();
  with_dimension(bodies.grid().dim(), [&](auto d) {
    for (Patch& patch : bodies.patches()) {
      Field& known = patch.level;  // which is rebuilt after advection
      known.fill(-1);
      for_each_sharp_cell(patch, patch.inside, [&](const Cell& cell, Offset at) {
        patch.seam_ratio()[at] = seam_ratio_at<d>(patch, spacing, cell, known);
      });
    }
  });
}

std::vector<CellBySeam> cells_by_seams(int dim, const Vector& spacing, const Patch& patch) {
  std::vector<CellBySeam> found;
  with_dimension(dim, [&](auto d) {
    for_each_sharp_cell(patch, patch.inside, [&](const Cell& cell, Offset at) {
      if (!has_map(patch, at)) return;
      Reach reach;
      for (int axis = 0; axis < d; ++axis) {
        reach.below[axis] = reach_along<d>(patch, spacing, at, axis, -1);
        reach.above[axis] = reach_along<d>(patch, spacing, at, axis, 1);
      }
      if (reach != Reach{}) found.push_back({cell, reach});
    });
  });
  return found;
}

[[REFMAP_FLATTEN]] void keep_own_side(int dim, const Vector& spacing, const Patch& patch, PlaneFit& fit) {
  with_dimension(dim, [&](auto d) {
    Flood<d> flood(patch, fit);
    flood.start();
    flood.spread(spacing);
    flood.remove_dry_cells(fit);
  });
}

}  // namespace refmap::internal
