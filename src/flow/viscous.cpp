#include "refmap/flow/viscous.hpp"

#include "refmap/grid/loops.hpp"

namespace refmap::internal {
namespace {

template <int D, class Viscosity, class Density>
double apply(const Grid& grid, Viscosity viscosity, Density density, const VectorField& velocity, double dt,
             FlowState& flow) {
  return sum_cells(
      grid.owned(), grid.layout(),
      [=, stride = grid.layout().strides(), inverse_h = grid.domain().inverse_spacing(), u = pointers(velocity),
       new_u = pointers(flow.velocity), acceleration = pointers(flow.acceleration)](Offset at) {
        double power = 0;
        std::array<double, D> force{};
        for_each_axis<D>([&](int axis) {
          const Offset s = stride[axis];
          for_each_axis<D>([&](int i) {
            // τ_i,axis on a face. Each face is shared by two cells, so each counts half of its power.
            const auto traction = [&](Offset face) {
              const Offset t = stride[i];
              const double* normal = u[axis];
              const double across = (u[i][face] - u[i][face - s]) * inverse_h[axis];
              const double along =
                  i == axis ? across
                            : ((normal[face + t] - normal[face - t]) + (normal[face - s + t] - normal[face - s - t])) *
                                  (0.25 * inverse_h[i]);
              const double stress = viscosity.on_face(face, s) * (across + along);
              power += stress * across;
              return stress;
            };
            const double low = traction(at);
            force[i] += (traction(at + s) - low) * inverse_h[axis];
          });
        });
        const double inverse_density = density.inverse_at(at);
        for_each_axis<D>([&](int i) {
          const double a = force[i] * inverse_density;
          acceleration[i][at] = a;
          new_u[i][at] = u[i][at] + (dt * a);
        });
        return 0.5 * power;
      });
}

}  // namespace

double apply_viscous_stress(const Grid& grid, const Medium& medium, const VectorField& velocity, double dt,
                            FlowState& flow) {
  return grid.domain().cell_volume() * with_dimension(grid.dim(), [&](auto dim) {
           return with_values(medium.viscosity, [&](auto viscosity) {
             return with_values(medium.density, [&](auto density) {
               return apply<decltype(dim)::value>(grid, viscosity, density, velocity, dt, flow);
             });
           });
         });
}

}  // namespace refmap::internal
