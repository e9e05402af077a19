#include "refmap/pressure/level.hpp"

#include <cmath>
#include <numbers>

#include "refmap/grid/loops.hpp"
#include "refmap/parallel/communicator.hpp"

namespace refmap::internal {
namespace {

/// Before and after the coarse correction. More on the coarser grids cost little, and save an iteration.
constexpr int finest_sweeps = 2;
constexpr int coarser_sweeps = 3;
/// The smoother also aims at modes this much smoother than it must, which the interpolation renders poorly.
constexpr double smoothing_margin = 0.7;

Box hull(const Box& a, const Box& b) {
  if (a.empty() || b.empty()) return a.empty() ? b : a;
  Box box;
  for (int axis = 0; axis < 3; ++axis)
    box = box.with(axis, std::min(a.lo[axis], b.lo[axis]), std::max(a.hi[axis], b.hi[axis]));
  return box;
}

/// Each box with one more cell on both sides of the axes from `first` to `last`. An empty one stays empty.
std::vector<Box> widened(std::vector<Box> boxes, int first, int last) {
  for (Box& box : boxes) {
    if (box.empty()) box = {};
    for (int axis = first; axis <= last && !box.empty(); ++axis)
      box = box.with(axis, box.lo[axis] - 1, box.hi[axis] + 1);
  }
  return boxes;
}

/// Pads the rows so that each one's first owned cell starts a vector.
Layout aligned_layout(const Box& box, int first_owned) {
  constexpr int lanes = 8;
  const int from = first_owned + (lanes * floor_div(box.lo[0] - first_owned, lanes));
  return Layout(box.with(0, from, from + (lanes * ((box.hi[0] - from + lanes - 1) / lanes))));
}

/// Jacobi sweeps that are damped by the reciprocal roots of a Chebyshev polynomial reduce all modes with eigenvalues
/// from `least` to 2 as far as so many sweeps can. D⁻¹A has none above 2, whatever the weights.
std::vector<float> chebyshev_damping(double least, int sweeps) {
  std::vector<float> damping(sweeps);
  for (int k = 0; k < sweeps; ++k) {
    const double root = (1 + (least / 2)) + ((1 - (least / 2)) * std::cos(std::numbers::pi * (k + 0.5) / sweeps));
    damping[k] = static_cast<float>(1 / root);
  }
  return damping;
}

/// Sets `work` to `result(cell, b − A x)`.
template <class Result>
void sweep(Level& level, Result result) {
  level.halo.fill(level.x);
  with_dimension(level.domain.dim, [&](auto dim) {
    const std::array w{level.weights[0].data(), level.weights[1].data(), level.weights[2].data()};
    for_each_cell(level.owned, level.layout,
                  [=, strides = level.layout.strides(), x = level.x.data(), b = level.b.data(),
                   work = level.work.data()](Offset at) {
                    float residual = b[at];
                    for_each_axis<decltype(dim)::value>([&](auto axis) {
                      const Offset s = axis == 0 ? 1 : strides[axis];
                      residual += (w[axis][at] * (x[at - s] - x[at])) + (w[axis][at + s] * (x[at + s] - x[at]));
                    });
                    work[at] = result(at, residual);
                  });
  });
}

void relax(Level& level, float damping) {
  sweep(level, [damping, x = level.x.data(), inverse = level.inverse_diagonal.data()](Offset at, float residual) {
    return x[at] + (damping * inverse[at] * residual);
  });
  std::swap(level.x, level.work);
}

}  // namespace

Level::Level(MPI_Comm comm, std::span<const LevelPlan> plans, std::size_t index)
    : domain(plans[index].domain), halved_axis(plans[index].halved_axis), owned(plans[index].blocks[rank_of(comm)]) {
  const std::vector<Box>& blocks = plans[index].blocks;
  const int finer_axis = index > 0 ? plans[index - 1].halved_axis : -1;
  std::vector<Box> children(blocks.size());
  std::vector<Box> parents(blocks.size());
  std::vector<Box> used(blocks.size());
  for (std::size_t rank = 0; rank < blocks.size(); ++rank) {
    if (halved_axis >= 0) children[rank] = children_of(plans[index + 1].blocks[rank], halved_axis);
    if (finer_axis >= 0) parents[rank] = parents_of(plans[index - 1].blocks[rank], finer_axis);
    used[rank] = hull(blocks[rank], hull(children[rank], parents[rank]));
  }
  used = widened(used, 0, domain.dim - 1);
  layout = aligned_layout(used[rank_of(comm)], owned.lo[0]);
  const auto gather = [&](const std::vector<Box>& needed) { return Gather(comm, domain, blocks, needed, layout); };

  for_set_up = gather(used);
  for (int axis = 0; axis < domain.dim; ++axis) weights[axis] = FloatField(layout);
  b = FloatField(layout);
  x = FloatField(layout);
  if (halved_axis >= 0) for_coarser = gather(widened(children, halved_axis, halved_axis));
  if (finer_axis >= 0) {
    for_finer = gather(widened(parents, finer_axis, finer_axis));
    half_resistance = FloatField(layout);
  }
  if (const double least = plans[index].least_rough_eigenvalue; least > 0) {
    halo = gather(widened(blocks, 0, domain.dim - 1));
    inverse_diagonal = FloatField(layout);
    work = FloatField(layout);
    damping = chebyshev_damping(smoothing_margin * least, index == 0 ? finest_sweeps : coarser_sweeps);
  }
}

void Level::invert_diagonal() {
  with_dimension(domain.dim, [&](auto dim) {
    const std::array w{weights[0].data(), weights[1].data(), weights[2].data()};
    for_each_cell(owned, layout, [w, strides = layout.strides(), inverse = inverse_diagonal.data()](Offset at) {
      float diagonal = 0;
      for_each_axis<decltype(dim)::value>([&](auto axis) { diagonal += w[axis][at] + w[axis][at + strides[axis]]; });
      inverse[at] = diagonal > 0 ? 1 / diagonal : 0;
    });
  });
}

void Level::smooth_from_zero() {
  for_each_cell(owned, layout,
                [first = damping.front(), inverse = inverse_diagonal.data(), source = b.data(),
                 result = x.data()](Offset at) { result[at] = first * inverse[at] * source[at]; });
  for (const float factor : std::span(damping).subspan(1)) relax(*this, factor);
  sweep(*this, [](Offset, float residual) { return residual; });
}

void Level::smooth() {
  // The strongest damping comes last, where it removes the noise of the rounding.
  for (auto factor = damping.rbegin(); factor != damping.rend(); ++factor) relax(*this, *factor);
}

}  // namespace refmap::internal
