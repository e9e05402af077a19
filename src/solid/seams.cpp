#include "refmap/solid/seams.hpp"

#include <cmath>
#include <limits>

#include "refmap/grid/partition.hpp"
#include "refmap/solid/plane_fit.hpp"

namespace refmap::internal {
namespace {

static_assert(Reach::whole <= ghost_width);

template <int D>
int reach_along(const Patch& patch, const Vector& spacing, Offset at, int axis, int direction) {
  Cell step{};
  step[axis] = direction;
  for (int cells = 0; cells < Reach::whole; ++cells) {
    const Offset next = at + (direction * patch.layout.stride(axis));
    if (patch.layer[next] > layer::outermost) break;
    if (crosses_seam<D>(patch, spacing, at, step)) return cells;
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
      if (!is_dry(r)) return std::numeric_limits<double>::infinity();
      return patch_->phi[offset(r)] + std::sqrt((r[0] * r[0]) + (r[1] * r[1]) + (r[2] * r[2]));
    };
    constexpr double tie = 1e-6;
    double shortest = std::numeric_limits<double>::infinity();
    for_each_index(around({}, 1), [&](const Cell& r) { shortest = std::min(shortest, way(r)); });
    for_each_index(around({}, 1), [&](const Cell& r) {
      if (way(r) < shortest + tie) take(r);
    });
  }

  void spread(const Vector& spacing) {
    while (waiting_ > 0 && dry_ != Rows{}) {
      const Cell from = sources_[--waiting_];
      for_each_index(intersection(around(from, 1), around({}, plane_fit::radius)), [&](const Cell& r) {
        if (is_dry(r) && !crosses_seam<D>(*patch_, spacing, offset(from), r - from)) take(r);
      });
    }
  }

  void remove_dry_cells(PlaneFit& fit) const {
    for (int row = 0; row < plane_fit::stencil_rows<D>; ++row) fit.rows[row] ^= dry_[row];
  }

 private:
  using Rows = decltype(PlaneFit::rows);

  static Box around(const Cell& r, int reach) { return Box{r, r + Cell{1, 1, 1}}.grown(reach, D); }
  static int row_of(const Cell& r) {
    return r[1] + plane_fit::radius + (D == 3 ? plane_fit::width * (r[2] + plane_fit::radius) : 0);
  }
  static std::uint8_t bit_of(const Cell& r) { return 1U << static_cast<unsigned>(r[0] + plane_fit::radius); }

  [[nodiscard]] Offset offset(const Cell& r) const {
    return center_ + r[0] + (r[1] * patch_->layout.stride(1)) + (r[2] * patch_->layout.stride(2));
  }
  [[nodiscard]] bool is_dry(const Cell& r) const { return (dry_[row_of(r)] & bit_of(r)) != 0; }
  void take(const Cell& r) {
    dry_[row_of(r)] ^= bit_of(r);
    sources_[waiting_++] = r;
  }

  const Patch* patch_;
  Offset center_;
  Rows dry_;  ///< The fit's cells that have not been reached.
  std::array<Cell, std::size_t{plane_fit::width} * plane_fit::stencil_rows<D>> sources_{};
  int waiting_ = 0;
};

}  // namespace

std::vector<CellBySeam> cells_by_seams(int dim, const Vector& spacing, const Patch& patch) {
  std::vector<CellBySeam> found;
  with_dimension(dim, [&](auto d) {
    for_each_row(patch.inside, [&](Cell cell) {
      for (Offset at = patch.layout.offset(cell); cell[0] < patch.inside.hi[0]; ++cell[0], ++at) {
        if (patch.sharpness[at] == 0 || patch.layer[at] > layer::outermost) continue;
        Reach reach;
        for (int axis = 0; axis < d; ++axis) {
          reach.below[axis] = reach_along<d>(patch, spacing, at, axis, -1);
          reach.above[axis] = reach_along<d>(patch, spacing, at, axis, 1);
        }
        if (reach != Reach{}) found.push_back({cell, reach});
      }
    });
  });
  return found;
}

void keep_own_side(int dim, const Vector& spacing, const Patch& patch, PlaneFit& fit) {
  with_dimension(dim, [&](auto d) {
    Flood<d> flood(patch, fit);
    flood.start();
    flood.spread(spacing);
    flood.remove_dry_cells(fit);
  });
}

}  // namespace refmap::internal
