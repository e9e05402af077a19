#include "refmap/flow/advection_stage.hpp"

#include "refmap/grid/loops.hpp"

namespace refmap::internal {
namespace {

/// The upwind value on a face, with van Leer's limiter. A central density goes negative at large ratios.
double limited_upwind(const double* density, Offset face, Offset stride, double velocity) {
  const double far_low = density[face - (2 * stride)];
  const double low = density[face - stride];
  const double high = density[face];
  const double far_high = density[face + stride];
  const bool forward = velocity > 0;
  const double upwind = forward ? low : high;
  const double behind = upwind - (forward ? far_low : far_high);
  const double ahead = (forward ? high : low) - upwind;
  const double product = behind * ahead;
  return upwind + (larger(product, 0) / (product > 0 ? behind + ahead : 1));
}

// A loop for each component: one for all would need more addresses than there are registers.
template <int D>
void advance_uniform(const Grid& grid, const AdvectionStage& stage, const Box& cells) {
  Vector weight = grid.domain().inverse_spacing();
  for (double& value : weight) value *= 0.5 * stage.dt;
  for (int i = 0; i < D; ++i) {
    for_each_cell(cells, grid.layout(),
                  [=, stride = grid.layout().strides(), faces = pointers(*stage.face_velocity),
                   old = stage.start->velocity[i].data(), lagged = stage.start->acceleration[i].data(),
                   u = (*stage.velocity)[i].data(), new_u = (*stage.new_velocity)[i].data(),
                   lagged_dt = stage.lagged_dt](Offset at) {
                    double value = old[at] + (lagged_dt * lagged[at]);
                    for_each_axis<D>([&](int axis) {
                      const Offset s = axis == 0 ? 1 : stride[axis];
                      value -= weight[axis] *
                               ((faces[axis][at + s] * (u[at] + u[at + s])) - (faces[axis][at] * (u[at - s] + u[at])));
                    });
                    new_u[at] = value;
                  });
  }
}

template <int D>
void advance_varying(const Grid& grid, const AdvectionStage& stage, const Box& cells) {
  FaceMasses& masses = *stage.masses;
  const Layout piece(Box{cells.lo, cells.hi + Cell{1, 1, D - 2}});
  for (int axis = 0; axis < D; ++axis) {
    masses.half[axis].reshape(piece);
    for_each_cell(
        cells.faces(axis), grid.layout(), piece,
        [s = grid.layout().stride(axis), weight = 0.5 * stage.dt / grid.domain().spacing(axis),
         face = (*stage.face_velocity)[axis].data(), rho = stage.density->data(), half = masses.half[axis].data()](
            Offset at, Offset on) { half[on] = weight * face[at] * limited_upwind(rho, at, s, face[at]); });
  }
  const auto half = pointers(masses.half);
  const Strides across = piece.strides();
  masses.inverse_density.reshape(piece);
  double* inverse = masses.inverse_density.data();
  for_each_cell(cells, grid.layout(), piece,
                [=, old = stage.start_density->data(), rho = stage.new_density->data()](Offset at, Offset on) {
                  double mass = old[at];
                  for_each_axis<D>([&](int axis) { mass -= 2 * (half[axis][on + across[axis]] - half[axis][on]); });
                  rho[at] = mass;
                  inverse[on] = 1 / mass;
                });
  for (int i = 0; i < D; ++i) {
    for_each_cell(cells, grid.layout(), piece,
                  [=, stride = grid.layout().strides(), old = stage.start->velocity[i].data(),
                   lagged = stage.start->acceleration[i].data(), u = (*stage.velocity)[i].data(),
                   new_u = (*stage.new_velocity)[i].data(), lagged_dt = stage.lagged_dt](Offset at, Offset on) {
                    // The new ρu over the new ρ, written as a change of u, so that a uniform stream stays so exactly
                    const double here = u[at] - old[at];
                    double gain = 0;
                    for_each_axis<D>([&](int axis) {
                      const Offset s = axis == 0 ? 1 : stride[axis];
                      const Offset next = on + (axis == 0 ? 1 : across[axis]);
                      gain += (half[axis][on] * (u[at - s] - old[at] + here)) -
                              (half[axis][next] * (u[at + s] - old[at] + here));
                    });
                    new_u[at] = old[at] + (gain * inverse[on]) + (lagged_dt * lagged[at]);
                  });
  }
}

}  // namespace

void advance_stage(const Grid& grid, const AdvectionStage& stage, const Box& cells) {
  if (cells.empty()) return;
  const int rows = std::max(2, 1024 / cells.extent(0));
  for (int k = cells.lo[2]; k < cells.hi[2]; ++k) {
    for (int j = cells.lo[1]; j < cells.hi[1]; j += rows) {
      const Box piece = cells.with(2, k, k + 1).with(1, j, std::min(j + rows, cells.hi[1]));
      with_dimension(grid.dim(), [&](auto dim) {
        (stage.density->empty() ? advance_uniform<dim> : advance_varying<dim>)(grid, stage, piece);
      });
    }
  }
}

}  // namespace refmap::internal
