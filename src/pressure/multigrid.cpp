#include "refmap/pressure/multigrid.hpp"

#include <cmath>

#include "refmap/grid/loops.hpp"
#include "refmap/parallel/communicator.hpp"
#include "refmap/pressure/coarsening.hpp"

namespace refmap::internal {

Multigrid::Multigrid(const Grid& grid) : comm_(grid.comm()) {
  const std::vector<LevelPlan> plans = plan_levels(grid);
  levels_.reserve(plans.size());
  for (std::size_t index = 0; index < plans.size(); ++index) levels_.emplace_back(grid.comm(), plans, index);
}

void Multigrid::set_weights(const VectorField& weights) {
  Level& finest = levels_.front();
  for (int axis = 0; axis < finest.domain.dim; ++axis) {
    for_each_cell(finest.owned, weights[axis].layout(), finest.layout,
                  [from = weights[axis].data(), to = finest.weights[axis].data()](Offset in, Offset at) {
                    to[at] = static_cast<float>(from[in]);
                  });
    finest.for_set_up.fill(finest.weights[axis]);
  }
  for (std::size_t i = 0; i + 1 < levels_.size(); ++i) coarsen_weights(levels_[i], levels_[i + 1]);
}

void Multigrid::apply(const double* f, double norm, double* p) {
  Level& finest = levels_.front();
  const Layout packed(finest.owned);
  // Round-off gives a residual a mean, which no p can remove. Amplified by the cycle, it would derail CG.
  const auto [sum] = sum_cells(finest.owned, packed, [f](Offset at) { return std::array{f[at]}; });
  const double mean = global_sum(comm_, sum) / static_cast<double>(finest.domain.box().count());
  const double unit = unit_for(norm);
  set_source(packed, f, mean, unit);
  cycle();
  for_each_cell(finest.owned, packed, finest.layout,
                [p, unit, x = finest.x.data()](Offset out, Offset at) { p[out] = unit * x[at]; });
}

double Multigrid::unit_for(double norm) { return std::isnormal(norm) ? std::ldexp(1.0, std::ilogb(norm)) : 1; }

void Multigrid::set_source(const Layout& layout, const double* f, double mean, double unit) {
  for_each_cell(finest().owned, layout, finest().layout,
                [f, mean, inverse = 1 / unit, b = finest().b.data()](Offset in, Offset at) {
                  b[at] = static_cast<float>(inverse * (f[in] - mean));
                });
}

void Multigrid::cycle() {
  // The last grid is a single cell. All that it could add is a constant, so its x stays zero.
  const std::size_t last = levels_.size() - 1;
  for (std::size_t i = 0; i < last; ++i) {
    if (levels_[i].is_smoothed()) levels_[i].smooth_from_zero();
    restrict_residual(levels_[i], levels_[i + 1]);
  }
  for (std::size_t i = last; i-- > 0;) {
    interpolate_correction(levels_[i + 1], levels_[i]);
    if (levels_[i].is_smoothed()) levels_[i].smooth();
  }
}

}  // namespace refmap::internal
