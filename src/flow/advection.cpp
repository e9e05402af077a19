#include "refmap/flow/advection.hpp"

#include "refmap/flow/density.hpp"
#include "refmap/grid/loops.hpp"
#include "refmap/model/sides.hpp"

namespace refmap::internal {
namespace {

using Stages = std::array<AdvectionStage, runge_kutta_fractions.size()>;

/// Runs all stages on the cells that need no other rank, in one sweep along the last axis, each stage just behind the
/// one before. So the fields pass through the cache once, not four times.
class Wavefront {
 public:
  Wavefront(const Grid& grid, const Sides& sides, const Stages& stages)
      : grid_(&grid), sides_(&sides), stages_(&stages), reach_(stages[0].density->empty() ? 1 : 2) {}

  void sweep() const {
    const int last = grid_->dim() - 1;
    const Box& owned = grid_->owned();
    const int thickness = static_cast<int>(
        std::max<std::int64_t>(last == 1 ? 2 : 1, 1024 * std::int64_t{owned.extent(last)} / owned.count()));
    for (int front = owned.lo[last]; front < owned.hi[last]; front += thickness) {
      for (int n = 0; n < std::ssize(*stages_); ++n) {
        const int from = front - (n * reach_);
        const Box slab = intersection(interior(n), owned.with(last, from, from + thickness));
        if (slab.empty()) continue;
        advance_stage(*grid_, (*stages_)[n], slab);
        fill_own_ghosts((*stages_)[n], slab);
      }
    }
  }

  /// The cells of a stage that the sweep leaves out. They need the ghosts of the stage before.
  void finish_rim(int stage) const {
    const Box inner = interior(stage);
    Box rest = grid_->owned();
    for (int axis = grid_->dim() - 1; axis >= 0; --axis) {
      const int lo = std::min(inner.lo[axis], rest.hi[axis]);
      const int hi = std::max(inner.hi[axis], lo);
      advance_stage(*grid_, (*stages_)[stage], rest.with(axis, rest.lo[axis], lo));
      advance_stage(*grid_, (*stages_)[stage], rest.with(axis, hi, rest.hi[axis]));
      rest = rest.with(axis, lo, hi);
    }
  }

 private:
  [[nodiscard]] bool has_own_ghosts(int axis) const {
    return axis + 1 < grid_->dim() && grid_->partition().blocks(axis) == 1 &&
           std::ranges::none_of((*sides_)[axis], is_open);
  }

  [[nodiscard]] Box interior(int stage) const {
    Box box = grid_->owned();
    const int depth = (stage + 1) * reach_;
    for (int axis = 0; axis < grid_->dim(); ++axis) {
      if (!has_own_ghosts(axis)) box = box.with(axis, box.lo[axis] + depth, box.hi[axis] - depth);
    }
    return box;
  }

  void fill_own_ghosts(const AdvectionStage& stage, const Box& slab) const {
    const Layout& layout = grid_->layout();
    const auto fill = [&](Field& field, int axis) {
      const int cells = slab.extent(axis);
      const Offset s = layout.stride(axis);
      const bool periodic = grid_->domain().periodic[axis];
      const int width = periodic ? reach_ : 1;
      for_each_index(slab.with(axis, 0, 1), [&, values = field.data()](const Cell& cell) {
        double* first = values + layout.offset(cell);
        double* end = first + (cells * s);
        for (Offset n = 0; n < width * s; n += s) {
          first[-s - n] = periodic ? end[-s - n] : *first;
          end[n] = periodic ? first[n] : end[-s];
        }
      });
    };
    for (int axis = 0; axis < grid_->dim(); ++axis) {
      if (!has_own_ghosts(axis)) continue;
      for (int i = 0; grid_->domain().periodic[axis] && i < grid_->dim(); ++i) fill((*stage.new_velocity)[i], axis);
      if (!stage.new_density->empty()) fill(*stage.new_density, axis);
    }
  }

  const Grid* grid_;
  const Sides* sides_;
  const Stages* stages_;
  int reach_;  // of the stencil
};

}  // namespace

void extrapolate_faces(const Grid& grid, const FlowState& flow, double old_dt, double dt, VectorField& mid_step) {
  const double reach = old_dt > 0 ? std::min(dt / (2 * old_dt), 1.0) : 0;  // a short step's change is mostly noise
  for (int axis = 0; axis < grid.dim(); ++axis) {
    for_each_cell(grid.owned().faces(axis), grid.layout(),
                  [=, now = flow.face_velocity[axis].data(), old = flow.old_face_velocity[axis].data(),
                   mid = mid_step[axis].data()](Offset at) { mid[at] = now[at] + (reach * (now[at] - old[at])); });
  }
}

MomentumAdvection::MomentumAdvection(const Grid& grid, const Medium& medium, const Boundary& boundary)
    : grid_(&grid), boundary_(&boundary) {
  if (medium.density.varies()) stage_density_.fill(grid.make_field(medium.density.uniform));
}

void MomentumAdvection::share_stage(VectorField& velocity, Field& density, int width,
                                    const Exchange::Meanwhile& meanwhile) const {
  grid_->exchange_along_axes({velocity.data(), &velocity[1], &velocity[2], &density}, width, meanwhile);
  grid_->mirror(density);
}

Scratch MomentumAdvection::advect(FlowState& flow, const VectorField& face_velocity, Property& density,
                                  const Field& target_density, double dt, double pull, Workspace& workspace) {
  std::array velocities{workspace.take(grid_->layout(), grid_->dim()), workspace.take(grid_->layout(), grid_->dim())};
  Stages stages{};
  for (std::size_t n = 0; n < stages.size(); ++n) {
    const double stage_dt = runge_kutta_fractions[n] * dt;
    // Stage values feel the other forces too: advection split from the pressure would lose energy at first order.
    stages[n] = {.start = &flow,
                 .start_density = &density.field,
                 .face_velocity = &face_velocity,
                 .velocity = n == 0 ? &flow.velocity : &*velocities[(n + 1) % 2],
                 .density = n == 0 ? &density.field : &stage_density_[(n + 1) % 2],
                 .new_velocity = &*velocities[n % 2],
                 .new_density = &stage_density_[n % 2],
                 .masses = &masses_,
                 .dt = stage_dt,
                 .lagged_dt = n + 1 == stages.size() ? 0 : stage_dt};
  }
  const Wavefront wavefront(*grid_, boundary_->sides(), stages);
  boundary_->fill_carried_ghosts(face_velocity, density.uniform, flow.velocity, density.field);
  wavefront.finish_rim(0);
  for (int n = 1; n < std::ssize(stages); ++n) {
    share_stage(*velocities[(n + 1) % 2], stage_density_[(n + 1) % 2], density.varies() ? 2 : 1, [&] {
      if (n == 1) wavefront.sweep();
    });
    boundary_->fill_carried_ghosts(face_velocity, density.uniform, *velocities[(n + 1) % 2],
                                   stage_density_[(n + 1) % 2]);
    wavefront.finish_rim(n);
  }
  if (!density.varies()) return std::move(velocities[1]);

  for (const std::size_t from : {1, 0}) {
    share_stage(*velocities[from], stage_density_[from], 1);
    relax_density(*grid_, pull, target_density, stage_density_[from], *velocities[from], stage_density_[1 - from],
                  *velocities[1 - from]);
  }
  std::swap(density.field, stage_density_[1]);
  share_density(*grid_, density.field);
  return std::move(velocities[1]);
}

}  // namespace refmap::internal
