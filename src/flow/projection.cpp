#include "refmap/flow/projection.hpp"

#include <cmath>

#include "refmap/flow/inflow.hpp"
#include "refmap/flow/push.hpp"
#include "refmap/grid/loops.hpp"
#include "refmap/model/sides.hpp"
#include "refmap/parallel/communicator.hpp"
#include "refmap/parallel/phase.hpp"
#include "refmap/pressure/openings.hpp"

namespace refmap::internal {
namespace {

/// A kernel that gives a cell's ∇·u.
template <int D>
auto divergence_of(const Grid& grid, const VectorField& face_velocity) {
  return [u = pointers(face_velocity), stride = grid.layout().strides(),
          inverse_h = grid.domain().inverse_spacing()](Offset at) {
    double sum = 0;
    for_each_axis<D>([&](int axis) { sum += (u[axis][at + stride[axis]] - u[axis][at]) * inverse_h[axis]; });
    return sum;
  };
}

/// A face starts from its cells' mean momentum over their mean density. That is the transpose of the way that cells get
/// their acceleration back, so the projection cannot add kinetic energy.
template <class Density>
auto mean_of_cells(const Grid& grid, Density density, const FlowState& flow, int axis) {
  return [density, s = grid.layout().stride(axis), u = flow.velocity[axis].data()](Offset at) {
    const double high_share = Density::varies ? 0.5 * density[at] * density.inverse_on_face(at, s) : 0.5;
    return u[at - s] + (high_share * (u[at] - u[at - s]));
  };
}

/// Eq. (16). The faces come with their last coupling, of which they keep a share.
template <class Density>
void predict_faces(const Grid& grid, Density density, const VectorField& force, double dt, double kept,
                   FlowState& flow) {
  for (int axis = 0; axis < grid.dim(); ++axis) {
    for_each_cell(grid.owned().faces(axis), grid.layout(),
                  [=, mean = mean_of_cells(grid, density, flow, axis), s = grid.layout().stride(axis),
                   f = force[axis].data(), face = flow.face_velocity[axis].data()](Offset at) {
                    face[at] = mean(at) + (dt * density.inverse_on_face(at, s) * f[at]) + (kept * face[at]);
                  });
  }
}

/// Eq. (19), on the upper faces of `cells` and those of the block's lowest. The force becomes the faces' acceleration.
void correct_faces(const Grid& grid, const Box& cells, const Boundary& boundary, const Property& density,
                   VectorField& force, double dt, const Field& pressure, FlowState& flow) {
  for (int axis = 0; axis < grid.dim(); ++axis) {
    const auto correct = [&](const Box& faces, double time) {
      with_values(density, [&](auto rho) {
        with_apertures(boundary, axis, [&](auto open) {
          for_each_cell(
              faces, grid.layout(),
              [=, s = grid.layout().stride(axis), inverse_h = 1 / grid.domain().spacing(axis), p = pressure.data(),
               f = force[axis].data(), face = flow.face_velocity[axis].data()](Offset at) {
                const double inverse = rho.inverse_on_face(at, s) * open[at];
                const double gradient = (p[at] - p[at - s]) * inverse_h;
                face[at] -= time * inverse * gradient;
                f[at] = (f[at] - gradient) * inverse;
              });
        });
      });
    };
    Box faces = cells.faces(axis);
    if (cells.lo[axis] > grid.owned().lo[axis]) ++faces.lo[axis];
    for (int side = 0; side < 2; ++side) {
      const int index = side * grid.domain().cells[axis];
      const Box on_side = intersection(faces, faces.with(axis, index, index + 1));
      if (boundary.sides()[axis][side].type != SideType::inflow || on_side.empty()) continue;
      correct(on_side, 0);  // its velocity is given
      faces = side == 0 ? faces.with(axis, 1, faces.hi[axis]) : faces.with(axis, faces.lo[axis], index);
    }
    correct(faces, dt);
  }
}

/// Eq. (20).
template <int D>
std::array<double, 3> accelerate(const Grid& grid, const Box& cells, const VectorField& face_acceleration, double dt,
                                 FlowState& flow) {
  return max_cells(
      cells, grid.layout(),
      [=, stride = grid.layout().strides(), inverse_h = grid.domain().inverse_spacing(),
       faces = pointers(face_acceleration), u = pointers(flow.velocity), a = pointers(flow.acceleration)](Offset at) {
        std::array<double, 3> extremes{};
        for_each_axis<D>([&](int i) {
          const double mean = 0.5 * (faces[i][at] + faces[i][at + stride[i]]);
          const double velocity = u[i][at] + (dt * mean);
          const double acceleration = a[i][at] + mean;
          u[i][at] = velocity;
          a[i][at] = acceleration;
          extremes[0] += std::abs(velocity) * inverse_h[i];
          extremes[1] += std::abs(acceleration) * inverse_h[i];
          extremes[2] += velocity * velocity;
        });
        return extremes;
      });
}

/// Calls `prepare(slab)` just before it takes each slab's faces, which are then still in the cache.
FlowExtremes accelerate_cells(const Grid& grid, const VectorField& face_acceleration, double dt, FlowState& flow,
                              const auto& prepare) {
  FlowExtremes most;
  for_each_slab(grid.owned(), grid.dim(), [&](const Box& slab) {
    prepare(slab);
    const auto [courant_rate, acceleration_rate, speed_squared] =
        with_dimension(grid.dim(), [&](auto dim) { return accelerate<dim>(grid, slab, face_acceleration, dt, flow); });
    most = {larger(most.courant_rate, courant_rate), larger(most.acceleration_rate, acceleration_rate),
            larger(most.speed, std::sqrt(speed_squared))};
  });
  share_velocities(grid, flow);
  return most;
}

/// Keeps the pressure as the old one. An iterative solve starts on the straight line through the two.
void age_pressure(const Grid& grid, bool needs_guess, FlowState& flow) {
  if (needs_guess) {
    for_each_cell(grid.owned(), grid.layout(), [p = flow.pressure.data(), old = flow.old_pressure.data()](Offset at) {
      old[at] = (2 * p[at]) - old[at];
    });
  }
  std::swap(flow.pressure, flow.old_pressure);
}

/// A face on an open side starts from its one cell.
void copy_to_open_ghosts(const Grid& grid, const Boundary& boundary, VectorField& velocity) {
  for_each_side(grid.dim(), [&](int axis, int side) {
    if (is_open(boundary.sides()[axis][side])) grid.reflect(velocity[axis], axis, side, 1);
  });
}

}  // namespace

Openings openings_of(const Boundary& boundary) {
  Openings openings{.sides = {}, .apertures = boundary.obstacles().empty() ? nullptr : &boundary.obstacles().apertures};
  for_each_side(3, [&](int axis, int side) {
    openings.sides[axis][side] = boundary.sides()[axis][side].type == SideType::outflow;
  });
  return openings;
}

Projection::Projection(const Grid& grid, const Medium& medium, const Boundary& boundary, double tolerance)
    : grid_(&grid),
      solver_(grid, medium.density.uniform,
              medium.density.varies() ? PressureSolver::Density::varying : PressureSolver::Density::uniform,
              openings_of(boundary)),
      tolerance_(tolerance) {
  require_way_out(grid, boundary);
}

double Projection::residual_tolerance(const VectorField& face_velocity, double dt) const {
  if (!solver_.is_iterative()) return 0;
  double rate = 0;
  for (int axis = 0; axis < grid_->dim(); ++axis) {
    const double speed = max_cells(grid_->owned().faces(axis), grid_->layout(),
                                   [u = face_velocity[axis].data()](Offset at) { return std::abs(u[at]); });
    rate = std::max(rate, speed / grid_->domain().spacing(axis));
  }
  return tolerance_ * global_max(grid_->comm(), rate) / dt;
}

void Projection::keep_coupling(FlowState& flow, const Property& density, const Boundary& boundary, double share) {
  kept_coupling_ = share;
  if (share == 0) return;
  const Grid& grid = *grid_;
  copy_to_open_ghosts(grid, boundary, flow.velocity);
  for (int axis = 0; axis < grid.dim(); ++axis) {
    with_values(density, [&](auto values) {
      with_apertures(boundary, axis, [&](auto open) {
        for_each_cell(grid.owned().faces(axis), grid.layout(),
                      [open, mean = mean_of_cells(grid, values, flow, axis), face = flow.face_velocity[axis].data(),
                       coupling = flow.old_face_velocity[axis].data()](Offset at) {
                        coupling[at] = open[at] > 0 ? (face[at] * open.inverse_at(at)) - mean(at) : 0;
                      });
      });
    });
  }
}

int Projection::solve(const VectorField& face_velocity, const Property& density, double dt, Field& pressure) {
  const Grid& grid = *grid_;
  const PhaseTimer timer(Phase::pressure_solve);
  with_dimension(grid.dim(), [&](auto dim) {
    for_each_cell(grid.owned(), grid.layout(), solver_.source().layout(),
                  [divergence = divergence_of<dim>(grid, face_velocity), source = solver_.source().data(),
                   scale = -1 / dt](Offset at, Offset to) { source[to] = scale * divergence(at); });
  });
  if (density.varies()) solver_.set_density(density.field);
  return solver_.solve(pressure, residual_tolerance(face_velocity, dt));
}

void Projection::clean(FlowState& flow, const Property& density, const Boundary& boundary, Workspace& workspace,
                       double dt) {
  const Grid& grid = *grid_;
  Scratch scalar = workspace.take(grid.layout(), 1);
  Field& impulse = (*scalar)[0];
  impulse.fill(0);
  grid.exchange(flow.face_velocity);
  solve(flow.face_velocity, density, dt, impulse);
  boundary.fill_pressure_ghosts(impulse);
  Scratch unused = workspace.take(grid.layout(), grid.dim());
  for (int axis = 0; axis < grid.dim(); ++axis) (*unused)[axis].fill(0);
  correct_faces(grid, grid.owned(), boundary, density, *unused, dt, impulse, flow);
  solver_.normalize(flow.pressure);
  boundary.fill_pressure_ghosts(flow.pressure);
}

Projection::Outcome Projection::project(FlowState& flow, const Property& density, const Boundary& boundary,
                                        Scratch force, double dt, const Adjust& adjust) {
  const Grid& grid = *grid_;
  {
    const PhaseTimer timer(Phase::project);
    grid.exchange(flow.velocity);
    copy_to_open_ghosts(grid, boundary, flow.velocity);
    boundary.close_faces(*force);
    std::swap(flow.face_velocity, flow.old_face_velocity);
    with_values(density, [&](auto values) { predict_faces(grid, values, *force, dt, kept_coupling_, flow); });
    boundary.close_faces(flow.face_velocity);
    boundary.impose_inflow(flow.face_velocity);
    balance_inflow(grid, boundary, flow.face_velocity);
    boundary.obstacles().restrict_faces(grid, flow.face_velocity);
    age_pressure(grid, iterates(), flow);
  }
  const int iterations = solve(flow.face_velocity, density, dt, flow.pressure);
  const PhaseTimer timer(Phase::project);
  boundary.fill_pressure_ghosts(flow.pressure);
  if (adjust) adjust(*force);
  Scratch acceleration = std::move(force);  // once the pressure has acted
  const FlowExtremes extremes = accelerate_cells(grid, *acceleration, dt, flow, [&](const Box& slab) {
    correct_faces(grid, slab, boundary, density, *acceleration, dt, flow.pressure, flow);
  });
  for (VectorField* field : {&flow.velocity, &flow.acceleration}) boundary.obstacles().stop_cells(grid, *field);
  return {iterations, extremes};
}

void share_velocities(const Grid& grid, FlowState& flow) {
  VectorField& cells = flow.velocity;
  VectorField& faces = flow.face_velocity;
  grid.exchange({cells.data(), &cells[1], &cells[2], faces.data(), &faces[1], &faces[2]});
}

FlowExtremes share_and_measure(const Grid& grid, FlowState& flow, VectorField& scratch) {
  for (Field& component : scratch) component.fill(0);
  return accelerate_cells(grid, scratch, 0, flow, [](const Box&) {});
}

double max_divergence(const Grid& grid, const VectorField& face_velocity) {
  return with_dimension(grid.dim(), [&](auto dim) {
    return max_cells(grid.owned(), grid.layout(), [divergence = divergence_of<dim>(grid, face_velocity)](Offset at) {
      return std::abs(divergence(at));
    });
  });
}

}  // namespace refmap::internal
