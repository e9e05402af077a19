#include "refmap/solid/no_slip.hpp"

#include <algorithm>
#include <utility>

#include "refmap/flow/push.hpp"
#include "refmap/grid/loops.hpp"
#include "refmap/solid/constants.hpp"

namespace refmap::internal {
namespace {

/// Whether a cell's velocity is the solid's. That of a shallower one is the fluid's, and does not move ξ.
bool is_held(const Patch& patch, Offset at) {
  return patch.layer[at] == layer::solid && patch.phi[at] < -chosen::own_face_depth;
}

/// θ/(1 − θ) for such a cell along one axis, or zero where no surface lies between it and a neighbour.
double cut_ratio_at(const Patch& patch, Offset at, Offset stride) {
  const Offset outward = is_held(patch, at + stride) ? -stride : stride;
  if (!is_held(patch, at - outward) || is_held(patch, at + outward) || patch.layer[at + outward] > layer::outermost)
    return 0;
  return cut_ratio(patch.phi[at - outward], patch.phi[at], patch.phi[at + outward]);
}

/// W along each axis, for a solid cell.
Vector drag_of(const Domain& domain, const ObstacleFields& obstacles, double viscosity, const Patch& patch,
               const Cell& cell) {
  Vector drag{};
  for (int axis = 0; axis < domain.dim; ++axis) {
    const auto is_covered = [&](int step) {
      return obstacles.distance[patch.on_grid.offset(cell) + (step * patch.on_grid.stride(axis))] < 0;
    };
    if (!obstacles.empty() && (is_covered(-1) || is_covered(0) || is_covered(1))) continue;
    drag[axis] = viscosity * cut_ratio_at(patch, patch.layout.offset(cell), patch.layout.stride(axis)) /
                 square(domain.spacing(axis));
  }
  return drag;
}

}  // namespace

double cut_ratio(double behind, double here, double beyond) {
  constexpr double most = chosen::largest_surface_drag;
  const double ratio = -here < most * beyond ? -here / beyond : most;
  // Across a body two cells thick, the point behind is no deeper, and says nothing of this side.
  return ratio * std::clamp(2 * (here - behind) / std::max(beyond - here, 1e-3), 0.0, 1.0);
}

NoSlip::NoSlip(Bodies& bodies, const Exchange& halo, const Boundary& boundary, const Medium& medium, bool acts)
    : bodies_(&bodies),
      halo_(&halo),
      boundary_(&boundary),
      density_(&medium.density),
      viscosity_(&medium.fluid_viscosity),
      acts_(acts && viscosity_->uniform > 0) {
  if (!acts_) return;
  for (Patch& patch : bodies.patches()) surfaces_.push_back(find_surface(patch));
}

NoSlip::Surface NoSlip::find_surface(Patch& patch) const {
  const Domain& domain = bodies_->grid().domain();
  Surface surface{.patch = &patch, .crossings = {}, .cells = {}};
  const auto add_crossings = [&](const Cell& cell) {
    const Vector drag = drag_of(domain, boundary_->obstacles(), (*viscosity_)[patch.on_grid.offset(cell)], patch, cell);
    for (int axis = 0; axis < domain.dim; ++axis) {
      if (drag[axis] == 0) continue;
      const std::size_t before = surface.cells.size();
      for (const int step : {-1, 0, 1}) {
        Cell touched = cell;
        touched[axis] += step;
        if (patch.inside.contains(touched))
          surface.cells.push_back({patch.layout.offset(touched), patch.on_grid.offset(touched)});
      }
      if (surface.cells.size() > before)
        surface.crossings.push_back(
            {{patch.layout.offset(cell), patch.on_grid.offset(cell)}, axis, drag[axis], drag[0] + drag[1] + drag[2]});
    }
  };
  const Box near_solid = bodies_->reach(patch);
  if (near_solid.empty()) return surface;
  const Box cells = near_solid.grown(1, domain.dim);
  for_each_row(cells, [&](Cell cell) {
    for (Offset at = patch.layout.offset(cell); cell[0] < cells.hi[0]; ++cell[0], ++at) {
      if (patch.phi[at] > -2 && is_held(patch, at)) add_crossings(cell);
    }
  });
  return surface;
}

void NoSlip::for_each_place(const auto& visit) const {
  for (const Surface& surface : surfaces_) {
    for (const auto& [at, on_grid] : surface.cells) visit(*surface.patch, at, on_grid);
  }
}

/// Σ|δ²|·`value(step)`/ρ over a crossing's three cells.
double NoSlip::weighted_mobility(const Crossing& crossing, const auto& value) const {
  const Offset s = bodies_->grid().layout().stride(crossing.axis);
  const Offset at = crossing.middle.on_grid;
  return with_values(*density_, [&](auto density) {
    return ((value(-1) * density.inverse_at(at - s)) + (value(1) * density.inverse_at(at + s))) +
           (2 * value(0) * density.inverse_at(at));
  });
}

/// Backward Euler, as if the crossings around this one bore the same load.
double NoSlip::implicit_drag(const Crossing& crossing, double dt) const {
  return crossing.drag /
         (1 + (dt * crossing.total_drag * weighted_mobility(crossing, [](int step) { return step == 0 ? 2 : 1; })));
}

/// Σ|δ²|·drag over the crossings at each place.
Scratch NoSlip::sum_drags(double dt) const {
  Scratch sums = bodies_->scratch(1);
  for_each_place([&](Patch& patch, Offset at, Offset) { sums[patch.number][0][at] = 0; });
  for (const Surface& surface : surfaces_) {
    Field& sum = sums[surface.patch->number][0];
    for (const Crossing& crossing : surface.crossings) {
      const Offset s = sum.layout().stride(crossing.axis);
      const double drag = implicit_drag(crossing, dt);
      for (const int step : {-1, 0, 1}) sum[crossing.middle.at + (step * s)] += step == 0 ? 2 * drag : drag;
    }
  }
  return sums;
}

void NoSlip::find_forces(const Surface& surface, const VectorField& velocity, const Field& drag_sums, double dt,
                         VectorField& forces) const {
  const int dim = bodies_->grid().dim();
  for (int i = 0; i < dim; ++i) {
    for (const Place& cell : surface.cells) forces[i][cell.at] = 0;
  }
  for (const Crossing& crossing : surface.crossings) {
    const Offset at = crossing.middle.at;
    const Offset s = drag_sums.layout().stride(crossing.axis);
    // Together, crossings that share cells must not do more than stop a kink. To reverse it would be a negative
    // viscosity, which feeds the waves of a stiff body.
    const double gain = dt * weighted_mobility(crossing, [&](int step) { return drag_sums[at + (step * s)]; });
    const double drag = implicit_drag(crossing, dt) / std::max(gain, 1.0);
    for (int i = 0; i < dim; ++i) {
      const Field& u = velocity[i];
      const double pull = drag * ((u[at - s] + u[at + s]) - (2 * u[at]));
      Field& force = forces[i];
      force[at - s] -= pull;
      force[at] += 2 * pull;
      force[at + s] -= pull;
    }
  }
}

/// Takes the velocity at the places, and calls `add(component, offset in the grid's fields, acceleration)`.
double NoSlip::add_impulses(Scratch& velocity, double dt, const auto& add) const {
  const int dim = bodies_->grid().dim();
  Scratch drag_sums = sum_drags(dt);
  bodies_->exchange(*halo_, dim + 1, [&](Patch& patch, int i) -> Field& {
    return i < dim ? velocity[patch.number][i] : drag_sums[patch.number][0];
  });

  double power = 0;
  for (const Surface& surface : surfaces_) {
    const Patch& patch = *surface.patch;
    Scratch scratch = bodies_->scratch_for(patch, dim);
    VectorField& forces = *scratch;
    find_forces(surface, velocity[patch.number], drag_sums[patch.number][0], dt, forces);
    with_values(*density_, [&](auto density) {
      for (int i = 0; i < dim; ++i) {
        for (const auto& [at, on_grid] : surface.cells) {
          const double force = std::exchange(forces[i][at], 0);  // so that a cell acts once
          const double acceleration = force * density.inverse_at(on_grid);
          add(i, on_grid, acceleration);
          power -= force * (velocity[patch.number][i][at] + (dt * acceleration));
        }
      }
    });
  }
  return power * bodies_->grid().domain().cell_volume();
}

void NoSlip::apply_to_stage(const ViscousStage& stage) const {
  const int dim = bodies_->grid().dim();
  VectorField& z = stage.velocity;
  Scratch older = bodies_->scratch(dim);
  Scratch velocity = bodies_->scratch(dim);
  for_each_place([&](Patch& patch, Offset at, Offset on_grid) {
    for (int i = 0; i < dim; ++i) older[patch.number][i][at] = z[i][on_grid];
  });
  stage.take();
  if (!acts_) return;
  const double weight = 1 + stage.overshoot;  // of the Euler step, in the stage
  for_each_place([&](Patch& patch, Offset at, Offset on_grid) {
    for (int i = 0; i < dim; ++i)
      velocity[patch.number][i][at] = (z[i][on_grid] + (stage.overshoot * older[patch.number][i][at])) / weight;
  });
  add_impulses(velocity, stage.dt,
               [&](int i, Offset at, double acceleration) { z[i][at] += weight * stage.dt * acceleration; });
}

double NoSlip::apply_to_step(VectorField& force, double dt, FlowState& flow) const {
  if (!acts_ || bodies_->size() == 0) return 0;
  const Grid& grid = bodies_->grid();
  boundary_->close_faces(force);
  Scratch velocity = bodies_->scratch(grid.dim());
  with_values(*density_, [&](auto density) {
    for (int i = 0; i < grid.dim(); ++i) {
      with_apertures(*boundary_, i, [&](auto open) {
        const auto push = push_of(grid, open, density, force, flow.pressure, i);
        for_each_place([&](Patch& patch, Offset at, Offset on_grid) {
          velocity[patch.number][i][at] = flow.velocity[i][on_grid] + (flow.has_pressure ? dt * push(on_grid) : 0);
        });
      });
    }
  });
  return add_impulses(velocity, dt, [&](int i, Offset at, double acceleration) {
    flow.velocity[i][at] += dt * acceleration;
    flow.acceleration[i][at] += acceleration;
  });
}

}  // namespace refmap::internal
