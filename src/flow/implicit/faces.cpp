#include "refmap/flow/implicit/faces.hpp"

#include "refmap/flow/inflow.hpp"
#include "refmap/model/sides.hpp"
#include "refmap/parallel/communicator.hpp"

namespace refmap::internal {
namespace {

Exchange halo_with_high_sides(const Grid& grid) {
  Domain domain = grid.domain();
  std::array<std::vector<int>, 3> cuts;
  for (int axis = 0; axis < 3; ++axis) {
    cuts[axis] = grid.partition().cuts(axis);
    if (axis < domain.dim && !domain.periodic[axis]) cuts[axis].back() = ++domain.cells[axis];
  }
  return make_halo(grid.comm(), Partition(domain, cuts), ghost_width);
}

}  // namespace

Box with_high_side(const Domain& domain, const Box& block, int axis) {
  const bool on_side = !block.empty() && !domain.periodic[axis] && block.hi[axis] == domain.cells[axis];
  return on_side ? block.faces(axis) : block;
}

Box unknown_faces(const Domain& domain, const Sides& sides, const Box& block, int axis) {
  if (domain.periodic[axis]) return block;
  Box faces = sides[axis][1].type == SideType::outflow ? with_high_side(domain, block, axis) : block;
  if (faces.lo[axis] == 0 && sides[axis][0].type != SideType::outflow) faces.lo[axis] = 1;
  return faces;
}

StaggeredFaces::StaggeredFaces(const Grid& grid, const Boundary& boundary, std::span<const Obstacle> obstacles)
    : grid_(&grid), boundary_(&boundary), halo_(halo_with_high_sides(grid)) {
  for (int axis = 0; axis < grid.dim(); ++axis) {
    unknown_[axis] = unknown_faces(grid.domain(), boundary.sides(), grid.owned(), axis);
    if (obstacles.empty()) continue;
    obstacle_drag_[axis] = boundary.obstacles().drag_on_faces(grid, obstacles, axis);
    halo_.copy(obstacle_drag_[axis], obstacle_drag_[axis]);
  }
}

void StaggeredFaces::prescribe(VectorField& velocity, VectorField& scratch) const {
  const Grid& grid = *grid_;
  boundary_->close_faces(velocity);
  boundary_->impose_inflow(velocity);
  balance_inflow(grid, *boundary_, velocity);
  if (boundary_->obstacles().empty()) return;
  scratch = velocity;
  boundary_->obstacles().restrict_faces(grid, scratch);
  for (int axis = 0; axis < grid.dim(); ++axis) {
    for_each_cell(grid.owned().faces(axis), grid.layout(),
                  [drag = obstacle_drag_[axis].data(), u = velocity[axis].data()](Offset at) {
                    u[at] = drag[at] < 0 ? 0 : u[at];
                  });
  }
  // A face is open or closed here. The open ones of an inflow carry what the apertures would, in each direction.
  for_each_side(grid.dim(), [&](int axis, int side) {
    if (boundary_->sides()[axis][side].type != SideType::inflow) return;
    const int index = side * grid.domain().cells[axis];
    const Box faces = grid.touches(axis, side) ? grid.owned().with(axis, index, index + 1) : Box{};
    double* u = velocity[axis].data();
    std::array rates = sum_cells(faces, grid.layout(), [u, wanted = scratch[axis].data()](Offset at) {
      return std::array{larger(wanted[at], 0), larger(u[at], 0), smaller(wanted[at], 0), smaller(u[at], 0)};
    });
    global_sum(grid.comm(), rates);
    for_each_cell(faces, grid.layout(), [=](Offset at) {
      if (u[at] != 0) u[at] *= u[at] > 0 ? rates[0] / rates[1] : rates[2] / rates[3];
    });
  });
}

void StaggeredFaces::fill_beyond(int axis, int side, SideVelocities values, VectorField& velocity) const {
  const Grid& grid = *grid_;
  const SideType type = boundary_->sides()[axis][side].type;
  const int beyond = side == 0 ? -1 : grid.domain().cells[axis];
  const Offset inward = (side == 0 ? 1 : -1) * grid.layout().stride(axis);
  for (int i = 0; i < grid.dim(); ++i) {
    double* u = velocity[i].data();
    if (i == axis) {  // the mirror image makes τₙₙ zero on an outflow, as p is
      for_each_cell(grid.owned().with(axis, beyond + side, beyond + side + 1), grid.layout(),
                    [=](Offset at) { u[at] = u[at + (2 * inward)]; });
      continue;
    }
    const Box ghosts = grid.owned().faces(i).with(axis, beyond, beyond + 1);
    const double sign = type == SideType::slip || type == SideType::outflow ? 1 : -1;
    for_each_cell(ghosts, grid.layout(), [=](Offset at) { u[at] = sign * u[at + inward]; });
    if (values == SideVelocities::zero || sign > 0) continue;
    const Field& wall = boundary_->side_velocity(axis, side)[i];
    for_each_cell(ghosts, grid.layout(), wall.layout(),
                  [u, on_wall = wall.data(), s = wall.layout().stride(i)](Offset at, Offset on) {
                    u[at] += on_wall[on - s] + on_wall[on];
                  });
  }
}

void StaggeredFaces::fill_ghosts(VectorField& velocity, SideVelocities values) const {
  const std::array fields{velocity.data(), &velocity[1], &velocity[2]};
  halo_.copy(std::span(fields).first(grid_->dim()));
  for_each_side(grid_->dim(), [&](int axis, int side) {
    if (grid_->touches(axis, side)) fill_beyond(axis, side, values, velocity);
  });
}

void StaggeredFaces::add_fluid(const Medium& medium, Resistance& resistance) const {
  const Layout& layout = grid_->layout();
  for_each_pair(grid_->dim(), [&](int i, int j) {
    const Offset s = i == j ? 0 : layout.stride(i);
    const Offset t = i == j ? 0 : layout.stride(j);
    with_values(medium.viscosity, [&](auto mixed) {
      with_values(medium.fluid_viscosity, [&](auto most) {
        const auto mu = [=](Offset at) { return smaller(mixed[at], most[at]); };
        for_each_cell(grid_->owned().grown(1, grid_->dim()), layout,
                      [=, sum = resistance.viscosity(i, j).data()](Offset at) {
                        sum[at] += 0.25 * ((mu(at) + mu(at - s)) + (mu(at - t) + mu(at - s - t)));
                      });
      });
    });
  });
}

void StaggeredFaces::add_kink(const Kink& kink, Resistance& resistance) const {
  const Domain& domain = grid_->domain();
  const std::array faces{kink.middle - kink.step, kink.middle, kink.middle + kink.step};
  if (std::ranges::none_of(faces, [&](const Cell& face) { return grid_->owned().contains(face); })) return;
  const Field& obstacle = obstacle_drag_[kink.component];
  for (const Cell& face : faces) {
    for (int axis = 0; axis < domain.dim; ++axis) {
      const bool within = face[axis] >= (axis == kink.component ? 1 : 0) && face[axis] < domain.cells[axis];
      if (!within && !domain.periodic[axis]) return;
    }
    if (!obstacle.empty() && obstacle(face) < 0) return;
  }
  resistance.kinks.push_back(kink);
}

}  // namespace refmap::internal
