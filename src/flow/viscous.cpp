#include "refmap/flow/viscous.hpp"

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

}  // namespace refmap::internal
