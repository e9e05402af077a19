#include "refmap/flow/advection.hpp"

#include "refmap/flow/density.hpp"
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

/// The share of a face's flux that carries the upwind velocity instead of the central one. Where much more mass leaves
/// a cell than enters it, a central velocity is unstable. The share is second order in Δx where ρ is smooth.
double upwind_share(const double* density, Offset face, Offset stride) {
  return square((density[face] - density[face - stride]) / (density[face] + density[face - stride]));
}

struct Stage {
  const VectorField& face_velocity;
  const VectorField& velocity;  ///< What the fluxes carry.
  const Field& density;
  VectorField& new_velocity;
  Field& new_density;
  double dt;
  double lagged_dt;  ///< For how long the last step's acceleration acts.
};

template <int D, class Density>
void advance(const Grid& grid, const FlowState& flow, Density old_density, const Stage& stage) {
  Vector courant = grid.domain().inverse_spacing();
  for (double& value : courant) value *= stage.dt;
  for_each_cell(grid.owned(), grid.layout(),
                [=, stride = grid.layout().strides(), old = pointers(flow.velocity),
                 faces = pointers(stage.face_velocity), lagged = pointers(flow.acceleration),
                 u = pointers(stage.velocity), rho = stage.density.data(), new_u = pointers(stage.new_velocity),
                 new_rho = stage.new_density.data(), lagged_dt = stage.lagged_dt](Offset at) {
                  double mass = 0;  // what flows out
                  std::array<double, D> momentum{};
                  for_each_axis<D>([&](int axis) {
                    const Offset s = stride[axis];
                    double low = faces[axis][at] * courant[axis];
                    double high = faces[axis][at + s] * courant[axis];
                    if constexpr (Density::varies) {
                      low *= limited_upwind(rho, at, s, low);
                      high *= limited_upwind(rho, at + s, s, high);
                      mass += high - low;
                      const double damp_low = std::abs(low) * upwind_share(rho, at, s);
                      const double damp_high = std::abs(high) * upwind_share(rho, at + s, s);
                      for_each_axis<D>([&](int i) {
                        momentum[i] += (damp_low * (u[i][at] - u[i][at - s])) - (damp_high * (u[i][at + s] - u[i][at]));
                      });
                    }
                    for_each_axis<D>([&](int i) {
                      momentum[i] += (high * (u[i][at] + u[i][at + s])) - (low * (u[i][at - s] + u[i][at]));
                    });
                  });
                  double inverse = 1;
                  if constexpr (Density::varies) {
                    new_rho[at] = old_density[at] - mass;
                    inverse = 1 / (old_density[at] - mass);
                  }
                  for_each_axis<D>([&](int i) {
                    // (ρu − momentum) / (ρ − mass), written as a change of u
                    const double loss =
                        Density::varies ? ((0.5 * momentum[i]) - (mass * old[i][at])) * inverse : 0.5 * momentum[i];
                    new_u[i][at] = old[i][at] - loss + (lagged_dt * lagged[i][at]);
                  });
                });
}

}  // namespace

void extrapolate_faces(const Grid& grid, const FlowState& flow, double old_dt, double dt, VectorField& mid_step) {
  const double reach = old_dt > 0 ? std::min(dt / (2 * old_dt), 1.0) : 0;  // a short step's change is mostly noise
  for (int axis = 0; axis < grid.dim(); ++axis) {
    for_each_cell(grid.owned().faces(axis), grid.layout(),
                  [=, now = flow.face_velocity[axis].data(), old = flow.old_face_velocity[axis].data(),
                   mid = mid_step[axis].data()](Offset at) { mid[at] = now[at] + (reach * (now[at] - old[at])); });
  }
}

MomentumAdvection::MomentumAdvection(const Grid& grid, const Medium& medium)
    : grid_(&grid), stage_velocity_{grid.make_vector_field(), grid.make_vector_field()} {
  if (medium.density.varies()) stage_density_.fill(grid.make_field(medium.density.uniform));
}

void MomentumAdvection::share_stage(std::size_t number, int width) {
  VectorField& velocity = stage_velocity_[number];
  grid_->exchange({velocity.data(), &velocity[1], &velocity[2], &stage_density_[number]}, width);
  grid_->mirror(stage_density_[number]);
}

VectorField& MomentumAdvection::advect(const FlowState& flow, const VectorField& face_velocity, Property& density,
                                       const Field& target_density, double dt) {
  for (std::size_t n = 0; n < runge_kutta_fractions.size(); ++n) {
    const bool last = n + 1 == runge_kutta_fractions.size();
    const double stage_dt = runge_kutta_fractions[n] * dt;
    // Stage values feel the other forces too: advection split from the pressure would lose energy at first order.
    const Stage stage{.face_velocity = face_velocity,
                      .velocity = n == 0 ? flow.velocity : stage_velocity_[(n + 1) % 2],
                      .density = n == 0 ? density.field : stage_density_[(n + 1) % 2],
                      .new_velocity = stage_velocity_[n % 2],
                      .new_density = stage_density_[n % 2],
                      .dt = stage_dt,
                      .lagged_dt = last ? 0 : stage_dt};
    with_dimension(grid_->dim(), [&](auto dim) {
      with_values(density, [&](auto old_density) { advance<dim>(*grid_, flow, old_density, stage); });
    });
    if (!last) share_stage(n % 2, density.varies() ? 2 : 1);
  }
  if (!density.varies()) return stage_velocity_[1];

  for (const std::size_t from : {1, 0}) {
    share_stage(from, 1);
    relax_density(*grid_, target_density, stage_density_[from], stage_velocity_[from], stage_density_[1 - from],
                  stage_velocity_[1 - from]);
  }
  std::swap(density.field, stage_density_[1]);
  share_density(*grid_, density.field);
  return stage_velocity_[1];
}

}  // namespace refmap::internal
