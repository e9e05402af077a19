#include "refmap/pressure/multigrid/multigrid.hpp"

#include <cmath>

#include "refmap/grid/loops.hpp"
#include "refmap/parallel/communicator.hpp"
#include "refmap/pressure/multigrid/coarsening.hpp"

namespace refmap::internal {
namespace {

/// The aperture that the coarse grids give to closed faces. An obstacle is then a very heavy body, and every grid is
/// connected. With more, thin walls would leak; with less, the rounding of floats would show.
constexpr double leak = 1e-5;

float leaking_weight(const Domain& domain, int axis) {
  return static_cast<float>(leak * square(domain.min_spacing() / domain.spacing(axis)));
}

}  // namespace

Multigrid::Multigrid(const Grid& grid, const Openings& openings) : comm_(grid.comm()), openings_(openings) {
  const std::vector<LevelPlan> plans = plan_levels(grid);
  levels_.reserve(plans.size());
  for (std::size_t index = 0; index < plans.size(); ++index) levels_.emplace_back(grid.comm(), plans, index, openings);
}

void Multigrid::set_weights(const VectorField& weights) {
  Level& finest = levels_.front();
  for (int axis = 0; axis < finest.domain.dim; ++axis) {
    const Domain& domain = finest.domain;
    Box faces = finest.owned;  // without those on a wall, which keep no weight
    if (faces.lo[axis] == 0 && !domain.periodic[axis] && !finest.open[axis][0]) ++faces.lo[axis];
    faces = bounding_box(faces, finest.open_faces(axis, 1));
    for_each_cell(faces, weights[axis].layout(), finest.layout,
                  [closed = leaking_weight(domain, axis), from = weights[axis].data(),
                   to = finest.weights[axis].data()](Offset in, Offset at) {
                    to[at] = static_cast<float>(from[in]);
                    to[at] = to[at] == 0 ? closed : to[at];
                  });
    finest.for_set_up.fill(finest.weights[axis]);
  }
  for (std::size_t i = 0; i + 1 < levels_.size(); ++i) coarsen_weights(levels_[i], levels_[i + 1]);
  // The finest grid must not leak.
  for (int axis = 0; finest.has_obstacles && axis < finest.domain.dim; ++axis) {
    for_each_cell(finest.owned.faces(axis), finest.layout,
                  [closed = leaking_weight(finest.domain, axis), w = finest.weights[axis].data()](Offset at) {
                    w[at] = w[at] == closed ? 0 : w[at];
                  });
  }
}

void Multigrid::apply(const double* f, double norm, double* p) {
  Level& finest = levels_.front();
  const Layout packed(finest.owned);
  const double unit = std::isnormal(norm) ? std::ldexp(1.0, std::ilogb(norm)) : 1;  // which changes no digit
  const auto set_source = [&](double mean) {
    return sum_cells(finest.owned, packed, finest.layout,
                     [f, mean, inverse = 1 / unit, b = finest.b.data()](Offset in, Offset at) {
                       b[at] = static_cast<float>(inverse * (f[in] - mean));
                       return f[in];
                     });
  };
  // Round-off gives a residual a mean, which no p can remove. Once it shows in a float, the cycle would amplify it.
  if (const double sum = set_source(0); openings_.is_plain_box()) {
    const auto cells = static_cast<double>(finest.domain.box().count());
    const double mean = global_sum(comm_, sum) / cells;
    if (std::abs(mean) * cells > std::numeric_limits<float>::epsilon() * norm) set_source(mean);
  }
  cycle();
  for_each_cell(finest.owned, packed, finest.layout,
                [p, unit, x = finest.x.data()](Offset out, Offset at) { p[out] = unit * x[at]; });
}

void Multigrid::cycle() {
  const std::size_t last = levels_.size() - 1;
  for (std::size_t i = 0; i < last; ++i) {
    if (levels_[i].is_smoothed()) levels_[i].smooth_from_zero();
    restrict_residual(levels_[i], levels_[i + 1]);
  }
  // The last grid is a single cell. Without an open side, all that it could add is a constant, so its x stays zero.
  if (any_open(openings_.sides)) levels_[last].solve_single_cell();
  for (std::size_t i = last; i-- > 0;) {
    interpolate_correction(levels_[i + 1], levels_[i]);
    if (levels_[i].is_smoothed()) levels_[i].smooth();
  }
}

}  // namespace refmap::internal
