#include "refmap/pressure/multigrid/level.hpp"

#include <cmath>
#include <limits>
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

/// Each box with one more cell on both sides of the axes from `first` to `last`. An empty one stays empty.
std::vector<Box> widened(std::vector<Box> boxes, int first, int last) {
  for (Box& box : boxes) {
    if (box.empty()) box = {};
    for (int axis = first; axis <= last && !box.empty(); ++axis)
      box = box.with(axis, box.lo[axis] - 1, box.hi[axis] + 1);
  }
  return boxes;
}

/// The faces on a high side have the indices of the cells beyond it, and belong to the block below.
std::vector<Box> with_open_high_faces(std::vector<Box> blocks, const Domain& domain, const OpenSides& open) {
  for (Box& block : blocks) {
    for (int axis = 0; axis < domain.dim && !block.empty(); ++axis) {
      if (open[axis][1] && block.hi[axis] == domain.cells[axis]) block = block.faces(axis);
    }
  }
  return blocks;
}

/// Pads the rows so that each one's first owned cell starts a vector.
Layout aligned_layout(const Box& box, int first_owned) {
  constexpr int lanes = 8;
  const int from = first_owned + (lanes * floor_div(box.lo[0] - first_owned, lanes));
  return Layout(box.with(0, from, from + (lanes * ((box.hi[0] - from + lanes - 1) / lanes))));
}

/// Sweeps take turns, so that each starts on the rows that the last one left in cache.
enum class Order : bool { upward, downward };

Order reversed(Order order) { return order == Order::upward ? Order::downward : Order::upward; }

template <class Kernel>
[[REFMAP_FLATTEN, gnu::noinline]] void for_each_owned(const Level& level, Order order, const Kernel& kernel) {
  const Box& box = level.owned;
  if (box.empty()) return;
  const bool upward = order == Order::upward;
  const Offset first = level.layout.offset(upward ? box.lo : Cell{box.lo[0], box.hi[1] - 1, box.hi[2] - 1});
  const Offset row_step = (upward ? 1 : -1) * level.layout.stride(1);
  const Offset plane_step = (upward ? 1 : -1) * level.layout.stride(2);
  const Cell extent = box.hi - box.lo;
  const Offset length = extent[0];
  const Kernel local = kernel;  // a copy that the kernel's stores cannot alias
  for (Offset k = 0; k < extent[2]; ++k) {
    for (Offset j = 0, row = first + (k * plane_step); j < extent[1]; ++j, row += row_step) {
      REFMAP_INDEPENDENT_ITERATIONS
      for (Offset at = row; at < row + length; ++at) local(at);
    }
  }
}

/// A cell's A x = Σ weight · (x[cell] − x[neighbour]).
template <int D>
float product_at(const std::array<const float*, 3>& w, const Strides& strides, const float* x, Offset at) {
  const auto along = [&](int axis, Offset s) {
    return (w[axis][at] * (x[at] - x[at - s])) + (w[axis][at + s] * (x[at] - x[at + s]));
  };
  const float in_plane = along(0, 1) + along(1, strides[1]);
  return D == 2 ? in_plane : in_plane + along(2, strides[2]);
}

/// Dividing by the diagonal of A is quicker than reading its inverse from memory.
template <int D>
float diagonal_at(const std::array<const float*, 3>& w, const Strides& strides, Offset at) {
  const auto along = [&](int axis, Offset s) { return w[axis][at] + w[axis][at + s]; };
  const float in_plane = along(0, 1) + along(1, strides[1]);
  return (D == 2 ? in_plane : in_plane + along(2, strides[2])) + std::numeric_limits<float>::min();
}

/// Sets `work` to `result(x, b − A x, diagonal)`.
template <class Result>
void sweep(Level& level, Order order, Result result) {
  level.halo.fill(level.x);
  with_dimension(level.domain.dim, [&](auto dim) {
    for_each_owned(level, order,
                   [result, w = level.weight_pointers(), strides = level.layout.strides(), x = level.x.data(),
                    b = level.b.data(), work = level.work.data()](Offset at) {
                     constexpr int d = decltype(dim)::value;
                     work[at] = result(x[at], b[at] - product_at<d>(w, strides, x, at), diagonal_at<d>(w, strides, at));
                   });
  });
}

void relax(Level& level, Order order, float damping) {
  sweep(level, order,
        [damping](float x, float residual, float diagonal) { return x + (damping / diagonal * residual); });
  std::swap(level.x, level.work);
}

}  // namespace

std::vector<float> chebyshev_damping(double least, int sweeps) {
  std::vector<float> damping(sweeps);
  for (int k = 0; k < sweeps; ++k) {
    const double root = (1 + (least / 2)) + ((1 - (least / 2)) * std::cos(std::numbers::pi * (k + 0.5) / sweeps));
    damping[k] = static_cast<float>(1 / root);
  }
  return damping;
}

Level::Level(MPI_Comm comm, std::span<const LevelPlan> plans, std::size_t index, const Openings& openings)
    : domain(plans[index].domain),
      open(openings.sides),
      has_obstacles(openings.apertures != nullptr),
      halved_axis(plans[index].halved_axis),
      owned(plans[index].blocks[rank_of(comm)]) {
  const std::vector<Box>& blocks = plans[index].blocks;
  const int finer_axis = index > 0 ? plans[index - 1].halved_axis : -1;
  std::vector<Box> children(blocks.size());
  std::vector<Box> parents(blocks.size());
  std::vector<Box> used(blocks.size());
  for (std::size_t rank = 0; rank < blocks.size(); ++rank) {
    if (halved_axis >= 0) children[rank] = children_of(plans[index + 1].blocks[rank], halved_axis);
    if (finer_axis >= 0) parents[rank] = parents_of(plans[index - 1].blocks[rank], finer_axis);
    used[rank] = bounding_box(blocks[rank], bounding_box(children[rank], parents[rank]));
  }
  used = widened(used, 0, domain.dim - 1);
  layout = aligned_layout(used[rank_of(comm)], owned.lo[0]);
  const auto gather = [&](const std::vector<Box>& needed) { return Gather(comm, domain, blocks, {needed}, layout); };

  for_set_up = Gather(comm, domain, with_open_high_faces(blocks, domain, open), {used}, layout);
  for (int axis = 0; axis < domain.dim; ++axis) weights[axis] = FloatField(layout.size());
  b = FloatField(layout.size());
  x = FloatField(layout.size());
  if (halved_axis >= 0) for_coarser = gather(widened(children, halved_axis, halved_axis));
  if (finer_axis >= 0) {
    for_finer = gather(widened(parents, finer_axis, finer_axis));
    first_resistance = FloatField(layout.size());
    if (has_obstacles) second_resistance = FloatField(layout.size());
  }
  if (const double least = plans[index].least_rough_eigenvalue; least > 0) {
    std::vector<std::vector<Box>> arms(domain.dim);  // the stencil reads no corners
    for (int axis = 0; axis < domain.dim; ++axis) arms[axis] = widened(blocks, axis, axis);
    halo = Gather(comm, domain, blocks, arms, layout);
    work = FloatField(layout.size());
    // D⁻¹A has no eigenvalue above 2, whatever the weights.
    damping = chebyshev_damping(smoothing_margin * least, index == 0 ? finest_sweeps : coarser_sweeps);
  }
}

Box Level::open_faces(int axis, int side) const {
  if (!open[axis][side] || owned.empty()) return {};
  const int index = side * domain.cells[axis];
  return intersection(owned.faces(axis), owned.with(axis, index, index + 1));
}

void Level::solve_single_cell() {
  if (owned.empty()) return;
  const Offset at = layout.offset(owned.lo);
  x.data()[at] = b.data()[at] / with_dimension(domain.dim, [&](auto dim) {
                   return diagonal_at<dim>(weight_pointers(), layout.strides(), at);
                 });
}

void Level::smooth_from_zero() {
  Order order = Order::downward;
  with_dimension(domain.dim, [&](auto dim) {
    for_each_owned(*this, order,
                   [first = damping.front(), w = weight_pointers(), strides = layout.strides(), source = b.data(),
                    result = x.data()](Offset at) {
                     result[at] = first * source[at] / diagonal_at<decltype(dim)::value>(w, strides, at);
                   });
  });
  for (const float factor : std::span(damping).subspan(1)) relax(*this, order = reversed(order), factor);
  sweep(*this, reversed(order), [](float, float residual, float) { return residual; });
}

void Level::smooth() {
  Order order = Order::upward;
  // The strongest damping comes last, where it removes the noise of the rounding.
  for (auto factor = damping.rbegin(); factor != damping.rend(); ++factor)
    relax(*this, order = reversed(order), *factor);
}

}  // namespace refmap::internal
