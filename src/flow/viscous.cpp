#include "refmap/flow/viscous.hpp"

#include "refmap/flow/push.hpp"
#include "refmap/flow/viscous_kernel.hpp"

namespace refmap::internal {
namespace {

template <int D, class Viscosity, class Density>
double apply(const Grid& grid, Viscosity viscosity, Density density, const VectorField& velocity, double dt,
             FlowState& flow) {
  return sum_cells(grid.owned(), grid.layout(),
                   [=, action_at = viscous_action_of<D>(grid, viscosity, velocity), u = pointers(velocity),
                    new_u = pointers(flow.velocity), acceleration = pointers(flow.acceleration)](Offset at) {
                     const ViscousAction<D> action = action_at(at);
                     const double inverse_density = density.inverse_at(at);
                     for_each_axis<D>([&](int i) {
                       const double a = action.force[i] * inverse_density;
                       acceleration[i][at] = a;
                       new_u[i][at] = u[i][at] + (dt * a);
                     });
                     return action.power;
                   });
}

}  // namespace

double apply_viscous_stress(const Grid& grid, const Medium& medium, const VectorField& velocity, double dt,
                            FlowState& flow) {
  return grid.domain().cell_volume() * with_medium(grid, medium, [&](auto dim, auto viscosity, auto density) {
           return apply<decltype(dim)::value>(grid, viscosity, density, velocity, dt, flow);
         });
}

double apply_obstacle_drag(const Grid& grid, const Medium& medium, const Boundary& boundary, VectorField& force,
                           double dt, FlowState& flow) {
  if (boundary.obstacles().empty()) return 0;
  boundary.close_faces(force);
  boundary.fill_pressure_ghosts(flow.pressure);
  const Field& drag = boundary.obstacles().drag;
  double power = 0;
  with_values(medium.density, [&](auto density) {
    for (int axis = 0; axis < grid.dim(); ++axis) {
      const VaryingValues open{boundary.obstacles().apertures[axis].data()};
      const auto push = push_of(grid, open, density, force, flow.pressure, axis);
      for (const Offset at : boundary.obstacles().rim) {
        const double viscosity = medium.viscosity.varies() ? medium.viscosity.field[at] : medium.viscosity.uniform;
        const double free = flow.velocity[axis][at] + (flow.has_pressure ? dt * push(at) : 0);
        const double held = free * mobility(drag[at], dt * viscosity * density.inverse_at(at));
        flow.velocity[axis][at] += held - free;
        flow.acceleration[axis][at] += (held - free) / dt;
        power += viscosity * larger(drag[at], 0) * square(held);
      }
    }
  });
  return grid.domain().cell_volume() * power;
}

}  // namespace refmap::internal
