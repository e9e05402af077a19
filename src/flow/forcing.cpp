#include "refmap/flow/forcing.hpp"

#include "refmap/flow/sampling.hpp"
#include "refmap/grid/loops.hpp"

namespace refmap::internal {

ExternalForce::ExternalForce(const Grid& grid, const Forcing& forcing, double fluid_density)
    : grid_(&grid), forcing_(&forcing), fluid_density_(fluid_density) {
  if (depends_on_time(forcing.body_force) || std::ranges::all_of(forcing.body_force, &Expression::is_constant)) return;
  steady_ = grid.make_vector_field();
  sample_faces(grid, forcing.body_force, 0, steady_);
}

void ExternalForce::set_driving(double mean_density, double time, VectorField& force) const {
  const Grid& grid = *grid_;
  if (depends_on_time(forcing_->body_force)) {
    sample_faces(grid, forcing_->body_force, time, force);
  } else if (!steady_[0].empty()) {
    force = steady_;
  } else {
    for (int axis = 0; axis < grid.dim(); ++axis) force[axis].fill(forcing_->body_force[axis]({}, 0));
  }
  for (int axis = 0; axis < grid.dim(); ++axis) {
    const double held = grid.domain().periodic[axis] ? (mean_density - fluid_density_) * forcing_->gravity[axis] : 0;
    const double gradient = forcing_->pressure_gradient[axis]({}, time) + held;
    if (gradient == 0) continue;
    for_each_cell(grid.owned().faces(axis), grid.layout(),
                  [=, f = force[axis].data()](Offset at) { f[at] -= gradient; });
  }
}

bool ExternalForce::drives() const {
  bool drives = !is_zero(forcing_->body_force) || !is_zero(forcing_->pressure_gradient);
  for (int axis = 0; axis < grid_->dim(); ++axis)
    drives = drives || (grid_->domain().periodic[axis] && forcing_->gravity[axis] != 0);
  return drives;
}

void ExternalForce::add_weight(const Property& density, VectorField& force) const {
  for (int axis = 0; axis < grid_->dim() && density.varies(); ++axis) {
    if (forcing_->gravity[axis] == 0) continue;
    for_each_cell(grid_->owned().faces(axis), grid_->layout(),
                  [gravity = forcing_->gravity[axis], fluid = fluid_density_, rho = VaryingValues{density.field.data()},
                   s = grid_->layout().stride(axis),
                   f = force[axis].data()](Offset at) { f[at] += (rho.on_face(at, s) - fluid) * gravity; });
  }
}

double ExternalForce::hydrostatic_pressure(const Vector& x) const {
  const Domain& domain = grid_->domain();
  double potential = 0;
  for (int axis = 0; axis < domain.dim; ++axis) {
    if (!domain.periodic[axis])
      potential += forcing_->gravity[axis] * (x[axis] - ((domain.lower[axis] + domain.upper[axis]) / 2));
  }
  return fluid_density_ * potential;
}

}  // namespace refmap::internal
