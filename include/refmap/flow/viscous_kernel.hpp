// The viscous force on a cell, which the explicit and the stabilised step share.
#pragma once

#include "refmap/flow/state.hpp"
#include "refmap/grid/loops.hpp"

namespace refmap::internal {

template <int D>
struct ViscousAction {
  std::array<double, D> force{};  ///< ∇·τ
  double power = 0;               ///< τ:∇u
};

/// A kernel that gives a cell's `ViscousAction`, by eq. (12). The velocity's ghosts must be filled.
template <int D, class Viscosity>
auto viscous_action_of(const Grid& grid, Viscosity viscosity, const VectorField& velocity) {
  return [=, stride = grid.layout().strides(), inverse_h = grid.domain().inverse_spacing(),
          u = pointers(velocity)](Offset at) __attribute__((always_inline)) {
    ViscousAction<D> action;
    for_each_axis<D>([&](int axis) {
      const Offset s = stride[axis];
      for_each_axis<D>([&](int i) {
        // τ_i,axis on a face
        const auto traction = [&](Offset face) {
          const Offset t = stride[i];
          const double* normal = u[axis];
          const double across = (u[i][face] - u[i][face - s]) * inverse_h[axis];
          const double along =
              i == axis ? across
                        : ((normal[face + t] - normal[face - t]) + (normal[face - s + t] - normal[face - s - t])) *
                              (0.25 * inverse_h[i]);
          const double stress = viscosity.on_face(face, s) * (across + along);
          action.power += stress * across;
          return stress;
        };
        const double low = traction(at);
        action.force[i] += (traction(at + s) - low) * inverse_h[axis];
      });
    });
    action.power *= 0.5;  // each face is shared by two cells
    return action;
  };
}

/// Calls `work(dimension, viscosity, density)`, with the types that kernels take as template arguments.
template <class Work>
decltype(auto) with_medium(const Grid& grid, const Medium& medium, Work work) {
  return with_dimension(grid.dim(), [&](auto dim) {
    return with_values(medium.viscosity, [&](auto viscosity) {
      return with_values(medium.density, [&](auto density) { return work(dim, viscosity, density); });
    });
  });
}

}  // namespace refmap::internal
