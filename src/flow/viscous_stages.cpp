// The stages solve ∂u/∂t = F(u) = ∇·τ(u)/ρ + g, where g is all other acceleration, held constant. F is linear, so the
// method reduces to Legendre's recurrence, with h = 4Δt/(s² + s − 2):
//
//     Z₀ = u,    j Zⱼ = (2j − 1)(Zⱼ₋₁ + h F(Zⱼ₋₁)) − (j − 1) Zⱼ₋₂
//
// Zⱼ stands at the time h·j(j + 1)/2, so Zₛ lies beyond the step. Interpolated back to Δt, it is second order.
#include "refmap/flow/viscous_stages.hpp"

#include <cmath>

#include "refmap/flow/push.hpp"
#include "refmap/flow/viscous_kernel.hpp"

namespace refmap::internal {
namespace {

/// Puts g in the flow's acceleration, and Z₀ in place of the advected velocity.
template <class Density>
void begin_stages(const Grid& grid, const Boundary& boundary, Density density, const StagedStep& step,
                  FlowState& flow) {
  for (int axis = 0; axis < grid.dim(); ++axis) {
    with_apertures(boundary, axis, [&](auto open) {
      for_each_cell(grid.owned(), grid.layout(),
                    [push = push_of(grid, open, density, step.force, flow.pressure, axis), inverse_dt = 1 / step.dt,
                     u = flow.velocity[axis].data(), z = step.advected[axis].data(),
                     g = flow.acceleration[axis].data()](Offset at) {
                      g[at] = ((z[at] - u[at]) * inverse_dt) + push(at);
                      z[at] = u[at];
                    });
    });
  }
}

/// Turns `older` from Zⱼ₋₂ into Zⱼ. `last` is Zⱼ₋₁.
template <int D, bool HasObstacles, class Viscosity, class Density>
void advance_stage(const Grid& grid, const double* drag, Viscosity viscosity, Density density,
                   const VectorField& other_acceleration, double overshoot, double h, const VectorField& last,
                   VectorField& older) {
  for_each_cell(grid.owned(), grid.layout(),
                [=, action_at = viscous_action_of<D>(grid, viscosity, last), g = pointers(other_acceleration),
                 from = pointers(last), z = pointers(older)](Offset at) {
                  const ViscousAction<D> action = action_at(at);
                  const double inverse_density = density.inverse_at(at);
                  for_each_axis<D>([&](int i) {
                    double euler = from[i][at] + (h * ((action.force[i] * inverse_density) + g[i][at]));
                    if constexpr (HasObstacles) {
                      euler *= mobility(drag[at], h * viscosity[at] * inverse_density);
                    }
                    z[i][at] = euler + (overshoot * (euler - z[i][at]));
                  });
                });
}

/// The share of a step that is within a face's own explicit limit, times its aperture.
template <class Apertures, class Viscosity, class Density>
struct HandedBack {
  Apertures open;
  Viscosity viscosity;
  Density density;
  Offset stride;
  double limit;  ///< The μ/ρ for which Δt is the explicit limit.

  [[nodiscard]] double share(Offset face) const {
    return limit / larger(viscosity.on_face(face, stride) * density.inverse_on_face(face, stride), limit);
  }
  [[nodiscard]] double operator[](Offset face) const { return open[face] * share(face); }
};

/// Goes `share` of the way to Zₛ, and hands an explicit step's worth of force and pressure back to the projection.
/// There they act on the faces directly, which couples neighbouring pressures but escapes viscosity: for the whole of
/// Δt, that would make interfaces slip. Where there is no viscosity to damp them, they need all of that coupling.
template <class Viscosity, class Density>
void end_stages(const Grid& grid, const Boundary& boundary, Viscosity viscosity, Density density,
                const StagedStep& step, const VectorField& last, double share, FlowState& flow) {
  for (int axis = 0; axis < grid.dim(); ++axis) {
    with_apertures(boundary, axis, [&]<class Apertures>(Apertures open) {
      const Offset s = grid.layout().stride(axis);
      const HandedBack<Apertures, Viscosity, Density> handed_back{open, viscosity, density, s,
                                                                  explicit_diffusion(grid.domain()) / step.dt};
      for_each_cell(grid.owned(), grid.layout(),
                    [=, push = push_of(grid, open, density, step.force, flow.pressure, axis),
                     later_push = push_of(grid, handed_back, density, step.force, flow.pressure, axis), dt = step.dt,
                     inverse_dt = 1 / step.dt, u = flow.velocity[axis].data(), z = last[axis].data(),
                     a = flow.acceleration[axis].data(), earlier = step.advected[axis].data(),
                     viscous = step.viscous[axis].data()](Offset at) {
                      const double advective = a[at] - push(at);
                      const double whole = share * (z[at] - u[at]);
                      const double change = whole - (dt * later_push(at));
                      viscous[at] = (whole * inverse_dt) - a[at];
                      earlier[at] = u[at];
                      u[at] += change;
                      a[at] = (change * inverse_dt) - advective;
                    });
      // The projection subtracts the whole new pressure gradient, so the part of the old one that has acted is added.
      for_each_cell(grid.owned().faces(axis), grid.layout(),
                    [=, inverse_h = 1 / grid.domain().spacing(axis), f = step.force[axis].data(),
                     p = flow.pressure.data()](Offset at) {
                      const double gradient = (p[at] - p[at - s]) * inverse_h;
                      f[at] = gradient + (handed_back.share(at) * (f[at] - gradient));
                    });
    });
  }
}

/// The integral, as far as `end`, of the straight line between two values at two times.
double trapezoid(double early, double early_value, double late, double late_value, double end) {
  if (early >= end) return 0;
  const double width = std::min(late, end) - early;
  return width * std::lerp(early_value, late_value, 0.5 * width / (late - early));
}

}  // namespace

double explicit_diffusion(const Domain& domain) {
  // The normal stress is doubled, so the finest axis counts twice: Δx²/6 in 2D, Δx²/8 in 3D.
  double stencil = 1 / square(domain.min_spacing());
  for (int axis = 0; axis < domain.dim; ++axis) stencil += 1 / square(domain.spacing(axis));
  constexpr double safety = 0.95;  // at the limit itself a checkerboard would not decay
  return safety / (2 * stencil);
}

int viscous_stages_for(double ratio) {
  constexpr double most = 1000;  // only an absurd fixed Δt asks for more
  return static_cast<int>(std::clamp(std::ceil((std::sqrt(9 + (16 * ratio)) - 1) / 2), 2.0, most));
}

double apply_viscous_stages(const Grid& grid, const Medium& medium, Boundary& boundary, const StagedStep& step,
                            FlowState& flow) {
  const int stages = viscous_stages_for(step.ratio);
  const double h = 4 * step.dt / ((stages * (stages + 1)) - 2);
  const auto time_of = [h](int j) { return h * j * (j + 1) / 2; };

  boundary.close_faces(step.force);
  boundary.fill_pressure_ghosts(flow.pressure);
  with_values(medium.density, [&](auto density) { begin_stages(grid, boundary, density, step, flow); });

  VectorField* last = &step.advected;
  VectorField* older = &step.viscous;
  double supplied = 0;
  double earlier_supply = 0;
  for (int j = 1; j <= stages; ++j) {
    boundary.set_time_along(step.time, step.time + step.dt, time_of(j - 1) / step.dt);
    boundary.fill_ghosts(*last);
    const double supply = viscous_power_of_sides(grid, boundary, medium.viscosity, *last);
    if (j > 1) supplied += trapezoid(time_of(j - 2), earlier_supply, time_of(j - 1), supply, step.dt);
    earlier_supply = supply;
    const double overshoot = (j - 1.0) / j;
    const auto take = [&] {
      with_medium(grid, medium, [&](auto dim, auto viscosity, auto density) {
        constexpr int dimension = decltype(dim)::value;
        const double* drag = boundary.obstacles().drag.data();
        const VectorField& g = flow.acceleration;
        if (drag != nullptr)
          return advance_stage<dimension, true>(grid, drag, viscosity, density, g, overshoot, h, *last, *older);
        return advance_stage<dimension, false>(grid, drag, viscosity, density, g, overshoot, h, *last, *older);
      });
    };
    step.take_with_drag({.dt = h, .overshoot = overshoot, .velocity = *older, .take = take});
    std::swap(last, older);
  }
  boundary.set_time(step.time + (step.dt / 2));

  with_medium(grid, medium, [&](auto /*dim*/, auto viscosity, auto density) {
    end_stages(grid, boundary, viscosity, density, step, *last, step.dt / time_of(stages), flow);
  });
  return supplied;
}

}  // namespace refmap::internal
